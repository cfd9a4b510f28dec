#pragma once

#include <span>
#include <vector>

#include "methods/pide/equation/problem.hpp"

/// Europeans on one spot, by the forward PIDE of Andersen and Andreasen (2000). With z = K/S, a
/// call is S·e^(−∫q)·w(z, T), where w starts as (1 − z)⁺ and
///
///     w_T = σ²(K, T)/2 z² w_zz + (q − r − λm) z w_z + λ (E[w(z(1 + J))] − w).
///
/// Here λ, m and J are those with the share as numeraire, as mirrored() gives them.
namespace merton76::detail::forward {

/// From one date to the next: an expiry, a period's end, a dividend, earnings or a pillar.
struct Span {
    double start;
    double end;
    double grading;  ///< from 0 for even steps, to 1 for steps that are even in √(T − start)
    int steps;

    /// When this many steps have been taken.
    [[nodiscard]] double time_after(int count) const {
        const double u = static_cast<double>(count) / steps;
        return count == steps ? end : start + (end - start) * u * (1 - grading + grading * u);
    }
};

/// The grids of one solve. Nodes stand at ln z = width·sinh(i·step), for −below ≤ i ≤ above.
struct Plan {
    double spot;
    double width;
    double step;
    int below;
    int above;
    double samples_a_deviation;  ///< nodes at which the jump integral is taken, per δ
    std::vector<Span> spans;

    /// Every step in the strike and in time halved `level` times.
    [[nodiscard]] Plan refined(int level) const;

    /// The same up to one of its expiries.
    [[nodiscard]] Plan until(double expiry) const;

    /// Nodes × time steps.
    [[nodiscard]] double work() const;
};

/// What sizes the grids and the bumps for rows up to this one's expiry: a put struck at its spot.
Problem at_the_money(Row row, const Timeline& timeline);

/// The coarsest plan of a refinement toward `tol`. The expiries ascend to the problem's.
Plan coarsest_plan(const Problem& at_the_money, std::span<const double> expiries, double tol);

}  // namespace merton76::detail::forward
