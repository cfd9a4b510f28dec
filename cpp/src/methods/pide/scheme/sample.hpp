#pragma once

#include <array>

#include "methods/pide/grid/level.hpp"

namespace merton76::detail {

/// The solution around one point.
struct Sample {
    std::array<double, 4> value{};            ///< v and its derivatives in x
    std::array<double, 3> time_derivative{};  ///< v_τ and its derivatives in x
    std::array<double, 2> beside{};           ///< v a little way to each side
    bool is_exercised = false;

    /// this + weight × other
    [[nodiscard]] Sample plus(double weight, const Sample& other) const;
};

/// The payoff at x, for a point that is exercised.
Sample exercised_at(double x);

/// Interpolates a level, using only nodes on x's own side of an exercise boundary: across it the
/// second derivative jumps. Without the jump term λ(E[v] − v), the time derivatives are left at 0.
Sample sample_at(double x, const Problem& problem, const Plan& plan, const Level& level,
                 const Field* jump_term);

/// The same for v alone, which is quicker.
double value_at(double x, const Problem& problem, const Plan& plan, const Level& level);

}  // namespace merton76::detail
