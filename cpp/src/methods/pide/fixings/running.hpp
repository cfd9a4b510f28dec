#pragma once

#include <memory>

#include "methods/pide/fixings/drifting_march.hpp"
#include "numerics/knots.hpp"

namespace merton76::detail::fixings {

// The arguments must outlive the result. `path` is the problem's own.

std::unique_ptr<RunningColumns> running_sum(const DriftingPlan& plan, const Task& task,
                                            const Path& path, int parts);

std::unique_ptr<RunningColumns> running_extreme(const DriftingPlan& plan, const Task& task,
                                                const Path& path, int parts);

std::unique_ptr<RunningColumns> running_variance();

}  // namespace merton76::detail::fixings
