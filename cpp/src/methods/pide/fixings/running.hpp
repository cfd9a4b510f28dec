#pragma once

#include <memory>
#include <span>
#include <vector>

#include "methods/pide/fixings/drifting_march.hpp"
#include "numerics/knots.hpp"

namespace merton76::detail::fixings {

/// Where the levels must be close: at this ln S over the spot, within this deviation.
struct Feature {
    double x;
    double deviation;
};

/// How finely a level cuts the columns. Their errors are of the sixth order, so they start finer
/// than the nodes and gain less at first.
constexpr double column_parts(int parts) { return parts + 3; }

/// Values of ln S over the spot, from the first feature out to both ends of the plan's grid. Their
/// spacing is `step` times half the distance from the nearest feature, or times its deviation.
std::vector<double> spaced_levels(const DriftingPlan& plan, std::span<const Feature> features,
                                  double step);

// The arguments must outlive the result. `path` is the problem's own.

std::unique_ptr<RunningColumns> running_sum(const DriftingPlan& plan, const Task& task,
                                            const Path& path, int parts);

std::unique_ptr<RunningColumns> running_extreme(const DriftingPlan& plan, const Task& task,
                                                const Path& path, int parts);

std::unique_ptr<RunningColumns> running_variance();

}  // namespace merton76::detail::fixings
