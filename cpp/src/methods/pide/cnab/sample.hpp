#pragma once

#include "methods/pide/cnab/level.hpp"
#include "methods/pide/equation/solution.hpp"

namespace merton76::detail {

/// Interpolates a level, using only nodes in the continuation region: across an exercise boundary
/// the second derivative jumps. For a cell or two past the boundary it extends the continuation
/// value, which unlike the value is smooth in the step, and so can be extrapolated. The time
/// derivatives need `derivative`, from Stepper::branch on a step with these rates, and without it
/// are left at 0.
Sample sample_at(double x, const Problem& problem, const Plan& plan, const Level& level,
                 const Field* derivative, Rates of_step);

/// The distance in x, negative where exercised. Infinite unless the sample is beside a boundary.
double distance_from_boundary(const Sample& sample, double x);

/// The value itself: the payoff where the sample is exercised.
Sample settled(const Sample& sample, double x);

}  // namespace merton76::detail
