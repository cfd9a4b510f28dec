#pragma once

#include <cstddef>
#include <vector>

#include "methods/pide/equation/problem.hpp"

namespace merton76::detail {

/// The grids of one solve.
struct Plan {
    /// Node i stands at x = first + i·step − frame_speed·τ.
    double first;
    double step;
    int nodes;  ///< a multiple of `padding`

    /// Drift beyond this is taken out by moving the grid, since differences would oscillate.
    double most_drift;

    /// Where the grid's values are used. Outside it the far field is.
    Interval extent;

    /// Steps from each event to the next, or to today; each is cut into `substeps`.
    std::vector<int> time_steps;
    int substeps = 1;

    double negligible;  ///< an error in v that need not be counted

    [[nodiscard]] double frame_speed(const Problem& problem) const;

    /// Every step in space and time halved `level` times.
    [[nodiscard]] Plan refined(int level) const;

    /// The same grid less its `count` lowest nodes, rounded down to a multiple of `padding`.
    [[nodiscard]] Plan without_lowest(int count) const;

    /// Nodes × time steps.
    [[nodiscard]] double work() const;
};

/// The coarsest plan of a refinement toward `tol`, for queries at these x and with expiries from
/// `shortest_expiry` up to the problem's.
Plan coarsest_plan(const Problem& problem, Interval queries, double shortest_expiry, double tol);

/// A plan of the caller's own: `nodes` across `extent`, and `time_steps` in all.
Plan given_plan(const Problem& problem, Interval extent, int nodes, int time_steps);

/// The share of the tolerance that is spent on cutting the grid off, which refinement cannot see.
inline constexpr double extent_share = 0.1;

struct TimeStep {
    double tau;  ///< at its end
    double length;
    int since_event;     ///< steps taken since the last event
    bool is_american;    ///< exercise is open throughout
    bool is_whole;       ///< it ends one of the plan's steps, not just a substep
    const Event* event;  ///< at its end, or null
};

/// From each event on, τ grows as the square of the step count. The value and the exercise
/// boundary, which move as √τ, are then smooth in that count.
std::vector<TimeStep> schedule_for(const Problem& problem, const Plan& plan);

}  // namespace merton76::detail
