#pragma once

#include <vector>

#include "methods/pide/cnab/probes.hpp"
#include "methods/pide/equation/refinement.hpp"

namespace merton76::detail {

/// Judges delta, gamma and theta, or the difference quotient of several variants, by their change
/// from one set of samples to the next, against each one's peak over the spot. The samples are
/// continuation values, extended past exercise boundaries.
class GreekErrors {
  public:
    GreekErrors(const Request& request, const Probes& probes, const Samples& from,
                const Samples& to);

    /// 0 if a query's Greeks have converged. Otherwise their error in v over a large move: σ√T in
    /// the spot for delta and gamma, the time to expiry for theta, and the variants' weights for a
    /// difference quotient.
    [[nodiscard]] double at(const Probes::Place& place) const;

  private:
    // In money. Those that are not asked for are 0.
    [[nodiscard]] GreekSizes greeks_at(std::size_t point, const Samples& samples,
                                       bool is_held) const;
    [[nodiscard]] GreekSizes change_at(std::size_t point, double deviation) const;

    const Request& request_;
    const Probes& probes_;
    const Samples& from_;
    const Samples& to_;
    std::vector<GreekSizes> sizes_;  // by point
};

}  // namespace merton76::detail
