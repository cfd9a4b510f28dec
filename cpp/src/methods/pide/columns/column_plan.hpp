#pragma once

#include <optional>
#include <span>
#include <vector>

#include "methods/pide/columns/stretching.hpp"

/// Many contracts in one backward march. Under local vol the operator depends on the spot and not
/// on the strike, so on a grid in the spot each contract is one column of values, in money:
///
///     V_τ = σ²(S, t)/2 S² V_SS + (r − q − λm) S V_S − (r + λ) V + λ E[V(S(1 + J))].
///
/// A step factorises one matrix for all the columns, which stand in SIMD lanes.
namespace merton76::detail::columns {

/// One column. Those of a march differ only in strike, rebate and expiry.
struct Contract {
    Payoff payoff;
    double start = 0;  ///< the τ at which it expires, and so joins the march
};

/// A time step of the base level.
struct BaseStep {
    double from;  ///< τ
    double to;
    const Event* event;  ///< at `from`, or null
    bool is_american;
    bool is_graded;  ///< its parts are even in √(τ − from), as the value moves at a boundary

    [[nodiscard]] std::span<const Action> actions() const {
        return event != nullptr ? event->actions : std::span<const Action>{};
    }

    /// The τ at which `done` of its `parts` are done.
    [[nodiscard]] double after(int done, int parts) const {
        const double share = static_cast<double>(done) / parts;
        return done == parts ? to : from + (to - from) * (is_graded ? share * share : share);
    }
};

/// A node that every level has: an end of the grid, a barrier, or an American digital's strike.
struct Pin {
    double position;
    double spot;
    int cells = 0;  ///< base cells from it to the next
};

/// The grids of the base level. Level n cuts each of its cells and steps into n.
struct Plan {
    Stretching stretching;
    std::vector<Pin> pins;
    std::vector<BaseStep> steps;
    double roughness;  ///< of σ near the spots: about 0.05 on a fit, and 1 on a table with spikes
    double tol;

    [[nodiscard]] int cells() const;

    /// Nodes × time steps.
    [[nodiscard]] double work(int level) const {
        return static_cast<double>(steps.size()) * cells() * level * level;
    }
};

/// Whether its value has a kink at the strike for good, so that the strike must be a node.
inline bool is_american_digital(const Payoff& payoff, const Timeline& timeline) {
    return payoff.type != PayoffType::vanilla &&
           std::holds_alternative<American>(timeline.exercise());
}

/// The problem is that of the longest contract, and must outlive the plan. There is none where
/// the method does not suit it.
std::optional<Plan> plan_for(const Problem& problem, std::span<const Contract> contracts,
                             Interval spots, double tol);

/// The grid alone, for a march that moves it with the drift: see drifting_stretching_for().
std::optional<Plan> drifting_plan_for(const Problem& problem, const Drifting& needs, double tol);

/// A plan's time steps alone. A step ends at each τ of `readings`, which ascend, and the last of
/// which ends the march. `pace` multiplies their number.
std::vector<BaseStep> base_steps(const Problem& problem, std::span<const Contract> contracts,
                                 std::span<const double> readings, double pace, double tol);

}  // namespace merton76::detail::columns
