#pragma once

#include "methods/pide/cnab/schedule.hpp"
#include "methods/pide/equation/far_field.hpp"
#include "numerics/field.hpp"

namespace merton76::detail {

/// The solution at one time.
struct Level {
    Level(const Problem& problem, const Plan& plan);

    /// Moves the nodes and the far field to the end of a step from `start`, which may be this
    /// level, and fills the margins of `values`.
    void move_to(const TimeStep& time_step, const Level& start);

    /// Fills the margins of `values` from the far field.
    void fill_margins();

    /// The position of x, counted in nodes.
    [[nodiscard]] double node_at(double x) const { return (x - first) / step; }

    /// v at z = e^x, on or off the grid, by cubic interpolation.
    [[nodiscard]] double value_at(double x, double z_at_x) const;

    [[nodiscard]] bool is_exercised(int node) const {
        return is_open && values[node] <= payoff[node];
    }

    double tau = 0;
    bool is_open = false;  ///< exercise is allowed now, so `values` is at least `payoff`
    double first;          ///< the x of node 0
    double step;
    double frame_speed = 0;  ///< during the last step
    double stretch = 1;      ///< z at a node, over its z at τ = 0
    Field z;
    Field payoff;  ///< the payoff's line, negative out of the money
    Field values;
    FarField far_field;
    Line below{};  ///< the far field at each end
    Line above{};

  private:
    void place_nodes();

    double travel_ = 0;  // how far the grid has moved in x since τ = 0
    double first_at_expiry_;
    Field z_at_expiry_;
};

}  // namespace merton76::detail
