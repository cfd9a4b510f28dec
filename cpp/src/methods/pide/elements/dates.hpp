#pragma once

#include <optional>
#include <vector>

#include "methods/pide/elements/knock_out.hpp"
#include "methods/pide/elements/piecewise.hpp"

namespace merton76::detail::elements {

/// A time in which nothing happens and no coefficient changes.
struct Span {
    const Event* event;  ///< at its start in τ, or null at a curve's pillar
    double start;        ///< τ
    double length;
    Coefficients coefficients;
    std::optional<LocalVol> local_vol;  ///< it takes the place of the model's σ
    bool is_american;

    [[nodiscard]] bool has_same_equation(const Span& other) const;
};

/// From expiry back to today.
std::vector<Span> spans_of(const Problem& problem);

/// Takes v from just after a date to just before it.
class Dates {
  public:
    Dates(const KnockOut& contract, const Mesh& mesh);

    /// The first span starts from the payoff, whatever v is.
    void start(const Span& span, State& v) const;

  private:
    [[nodiscard]] Piecewise payoff() const;
    [[nodiscard]] State passed(const Event& event, Piecewise v) const;
    void check_barrier(State& v) const;

    const KnockOut& contract_;
    const Mesh& mesh_;
    State alive_;  // the share of each entry that survives a check; a barrier is on a node
    State rebates_;
};

}  // namespace merton76::detail::elements
