#pragma once

#include "methods/pide/columns/column_stepper.hpp"
#include "methods/pide/equation/solution.hpp"

namespace merton76::detail::columns {

/// Reads one column at one spot, in money, with derivatives in ln S. `held` are nodes around the
/// spot over which the value is smooth.
struct Sampler {
    static constexpr int stencil = 6;  ///< the most nodes that a reading takes

    [[nodiscard]] Sample value_and_slope(SpotGrid::Run held, int nodes) const;

    /// The stepper has today's model. `in_time` is V_τ, or null if it is not wanted.
    void add_higher_orders(SpotGrid::Run held, const Stepper& stepper, const Columns* in_time,
                           Sample& sample) const;

    const SpotGrid& grid;
    const Columns& values;
    int column;
    double spot;
};

}  // namespace merton76::detail::columns
