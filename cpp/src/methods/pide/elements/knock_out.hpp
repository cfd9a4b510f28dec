#pragma once

#include "methods/pide/elements/mesh.hpp"
#include "methods/pide/equation/problem.hpp"

namespace merton76::detail::elements {

/// What the elements solve for, in v and x: an option that ends where the barrier is hit.
struct KnockOut {
    explicit KnockOut(const Problem& problem);

    double log_strike;  ///< ln S − x
    Interval alive;     ///< between the barriers
    bool is_continuous;
    double rebate;          ///< paid when the barrier is hit
    double at_expiry;       ///< paid beside the payoff, if it never was
    Interval in_the_money;  ///< empty for a touch
    Affine payoff;          ///< there, in z = e^x

    [[nodiscard]] double barrier(Side side) const { return side == below ? alive.low : alive.high; }

    /// Whether the payoff steps at the strike, as a digital's does.
    [[nodiscard]] bool steps_at_strike() const { return payoff.at(1) != 0; }

    /// Whether the mesh ends on a barrier here. If not, it ends where that no longer matters.
    [[nodiscard]] bool bounds(const Mesh& mesh, Side side) const {
        return is_continuous && mesh.end(side) == barrier(side);
    }

    /// What exercise pays. The strike itself counts as in the money, which a spot there soon is.
    [[nodiscard]] double exercise_value(double x) const;
};

}  // namespace merton76::detail::elements
