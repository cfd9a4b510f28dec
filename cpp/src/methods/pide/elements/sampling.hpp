#pragma once

#include <optional>
#include <span>
#include <vector>

#include "methods/pide/elements/meshing.hpp"
#include "methods/pide/equation/refinement.hpp"

namespace merton76::detail::elements {

/// Reads today's solution at any x.
struct Sampler {
    const Today& today;
    const Mesh& mesh;
    const KnockOut& contract;

    [[nodiscard]] Sample operator()(double x, int orders, bool with_time_derivatives) const;
};

/// How far the solutions of two levels differ. At one point they may agree by chance, so this is
/// the greatest difference at the nodes around it.
class Comparison {
  public:
    /// Each level has a solution for each of the request's variants. `mesh` is the finer.
    Comparison(const Request& request, double expiry, std::span<const Today> coarse,
               std::span<const Today> fine, const Mesh& mesh);

    struct Errors {
        double value;
        double in_greeks;  ///< as in Refined
    };

    /// `allowed` is the error that v may have at x. v's difference counts `margin` times.
    [[nodiscard]] Errors around(double x, const Meshing& meshing, double allowed, double margin);

  private:
    struct Differences {
        GreekSizes errors{};  // v_x, v_xx, v_τ and last v itself
        GreekSizes peaks{};
    };

    struct Neighbourhood {
        Differences greatest;
        double deviation;
    };

    [[nodiscard]] Differences in_element(std::size_t element) const;
    [[nodiscard]] Neighbourhood near(std::size_t own, const Meshing& meshing);

    const Request& request_;
    double expiry_;
    std::span<const Today> coarse_, fine_;
    const Mesh& mesh_;

    std::vector<std::optional<Differences>> own_;  // by element, when first needed
    std::vector<std::optional<Neighbourhood>> near_;
};

}  // namespace merton76::detail::elements
