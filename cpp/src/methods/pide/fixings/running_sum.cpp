// An Asian's columns. Each stands for a level k that the sum to come must reach, so a fixing of
// weight w takes G(S, k) to G(S, k − wS). The levels are placed afresh on each date.

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/pide/fixings/running.hpp"

namespace merton76::detail::fixings {
namespace {

using columns::SpotGrid;

constexpr double step_of_sums = 1.4;  // between levels, in deviations

class RunningSum : public RunningColumns {
  public:
    RunningSum(const DriftingPlan& plan, const Task& task, const Path& path, int parts)
        : task_{task}, path_{path}, spot_{plan.spot} {
        const Feature centre{0, 0.7 * plan.grid.stretching.deviation};
        ratios_ = spaced_levels(plan, {&centre, 1},
                                step_of_sums * plan.resolution / plan.column_parts(parts));
        for (double& ratio : ratios_) ratio = std::exp(ratio);
        if (!task.terms.is_floating) return;
        std::ranges::reverse(ratios_);
        centre_ = task.levels.low;
        for (std::size_t e = 1; e < path.after.size(); ++e)
            centre_ -= task.terms.weight_on(task.problem.events[e]) * spot_ * path.after[e];
    }

    [[nodiscard]] int count() const override { return static_cast<int>(ratios_.size()); }

    void fix(std::size_t event, const Observed& observed, Columns& values) override {
        const double weight = task_.terms.weight_on(task_.problem.events[event]);
        // They spread in proportion to what is uncertain: the sum to come, or if the strike floats,
        // the sum so far. That may be nothing, so this fixing counts in it.
        const double fixed = spot_ * path_.after[event];
        const double offset = task_.terms.is_floating ? task_.terms.weight * fixed : 0;
        if (event > 0 || !task_.terms.is_floating) centre_ += weight * fixed;
        std::vector<double> levels = ratios_;
        for (double& level : levels) level = offset + (centre_ - offset) * level;
        if (event == 0) {
            start(levels, weight, observed, values);
        } else {
            shift(levels, weight, observed, values);
        }
        find_slopes(observed.grid, values);
        levels_ = Knots{std::move(levels)};
    }

    [[nodiscard]] double read(const double* row, double level, bool is_value) const override {
        int cell = 0;
        return at(row, level, cell, is_value ? task_.terms.sign : 0);
    }

  private:
    /// Beyond the levels an option is sure to pay, or not to.
    [[nodiscard]] double at(const double* row, double level, int& cell, double sign) const {
        const double nearest = levels_.nearest_to(level);
        return levels_.interpolate(row, nearest, cell) + std::max(sign * (nearest - level), 0.0);
    }

    void start(std::span<const double> levels, double weight, const Observed& observed,
               Columns& values) const {
        const double sign = task_.terms.sign;
        for (int column = 0; const double level : levels) {
            const Observed::Step step = observed.step_at(level / weight);
            for (int node = SpotGrid::first; node <= observed.grid.last; ++node) {
                const double share = sign * weight > 0 ? step.at(node) : 1 - step.at(node);
                values[node][column] = share * sign * (weight * observed.spot(node) - level);
            }
            ++column;
        }
    }

    void shift(std::span<const double> levels, double weight, const Observed& observed,
               Columns& values) const {
        std::vector<double> after(levels.size());
        for (int node = SpotGrid::first; node <= observed.grid.last; ++node) {
            std::copy_n(values[node], after.size(), after.begin());
            const double added = weight * observed.spot(node);
            int cell = 0;
            for (int column = 0; const double level : levels)
                values[node][column++] = at(after.data(), level - added, cell, task_.terms.sign);
        }
    }

    static void find_slopes(const SpotGrid& grid, Columns& values) {
        for (const auto& [end, inward] : {std::pair{SpotGrid::first, 1}, {grid.last, -1}}) {
            const double step = grid.spots[end + inward] / grid.spots[end] - 1;
            for (int column = 0; column < values.count(); ++column)
                values[end - inward][column] =
                    (values[end + inward][column] - values[end][column]) / step;
        }
    }

    const Task& task_;
    const Path& path_;
    double spot_;
    std::vector<double> ratios_;
    double centre_ = 0;  // of the levels, by the path with no jumps
    Knots levels_;
};

}  // namespace

std::unique_ptr<RunningColumns> running_sum(const DriftingPlan& plan, const Task& task,
                                            const Path& path, int parts) {
    return std::make_unique<RunningSum>(plan, task, path, parts);
}

}  // namespace merton76::detail::fixings
