// A lookback's columns. Each holds the chance that some fixing passes its level B, which is smooth
// in B on the scale of today's view, so that a few levels serve. For a maximum M,
//
//     E[max(k, M)] = k + ∫ P(M > B) dB, from k on.
//
// One more column holds E[S_T], which a dividend that takes the whole spot moves off the forward.

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <numeric>
#include <utility>

#include "methods/pide/fixings/running.hpp"
#include "numerics/gauss_legendre.hpp"

namespace merton76::detail::fixings {
namespace {

using columns::SpotGrid;

constexpr double step_of_extremes = 0.8;

class RunningExtreme : public RunningColumns {
  public:
    RunningExtreme(const DriftingPlan& plan, const Task& task, const Path& path, int parts)
        : terms_{task.terms} {
        std::vector<Feature> features;
        const Problem& problem = task.problem;
        for (std::size_t e = problem.events.size(); e-- > 0;) {
            if (terms_.weight_on(problem.events[e]) == 0) continue;
            const double share = std::sqrt(1 - problem.events[e].tau / problem.expiry);
            features.push_back({std::log(path.after[e]),
                                plan.grid.stretching.deviation * std::clamp(2 * share, 1e-3, 1.0)});
        }
        std::vector<double> levels = spaced_levels(plan, features, step_of_extremes / parts);
        for (double& level : levels) level = plan.spot * std::exp(level);

        // No row needs the levels that its known extreme has passed, but for a stencil.
        const double margin = 1 + std::min(features[0].deviation, 1.0) / 8;
        const auto spare = std::ssize(levels) - Knots::stencil;
        if (terms_.sign > 0) {
            const auto passed =
                std::ranges::lower_bound(levels, task.levels.low / margin) - levels.begin();
            levels.erase(levels.begin(),
                         levels.begin() + std::clamp<std::ptrdiff_t>(passed - 3, 0, spare));
        } else {
            const auto passed =
                levels.end() - std::ranges::upper_bound(levels, task.levels.high * margin);
            levels.erase(levels.end() - std::clamp<std::ptrdiff_t>(passed - 3, 0, spare),
                         levels.end());
        }
        levels_ = Knots{std::move(levels)};
    }

    [[nodiscard]] int count() const override { return levels_.size() + 1; }

    void fix(std::size_t event, const Observed& observed, Columns& values) override {
        const int rows = observed.grid.rows();
        for (int column = 0; const double level : levels_.points()) {
            const Observed::Step step = observed.step_at(level);
            const int from = terms_.sign > 0 ? std::max(step.node, 0) : 0;
            const int to = terms_.sign > 0 ? rows : std::min(step.node + 2, rows);
            for (int row = from; row < to; ++row) {
                const double passed = terms_.sign > 0 ? step.at(row) : 1 - step.at(row);
                values[row][column] += passed * (1 - values[row][column]);
            }
            values[0][column] = values[rows - 1][column] = 0;  // the slopes
            ++column;
        }
        if (event > 0 || !terms_.is_floating) return;
        const int last = observed.grid.last;
        const int of_spot = levels_.size();
        for (int node = SpotGrid::first; node <= last; ++node)
            values[node][of_spot] = observed.spot(node);
        values[0][of_spot] = observed.spot(SpotGrid::first);
        values[last + 1][of_spot] = observed.spot(last) + observed.dividend;
    }

    /// From the chances to their integrals, less ε·E[S_T].
    void finish(double* row) const override {
        static constexpr GaussLegendre<3> gauss;
        const std::vector<double>& levels = levels_.points();
        std::vector<double> sums(levels.size());
        for (int cell = 0; cell + 1 < levels_.size(); ++cell) {
            int at = cell;
            for (int k = 0; k < 3; ++k) {
                const double level = std::lerp(levels[cell], levels[cell + 1], gauss.nodes[k]);
                sums[cell] += (levels[cell + 1] - levels[cell]) * gauss.weights[k] *
                              levels_.interpolate(row, level, at);
            }
        }
        const double start = -terms_.sign * row[levels.size()];
        if (terms_.sign > 0) {
            std::inclusive_scan(sums.rbegin(), sums.rend(),
                                std::reverse_iterator{row + levels.size()}, std::plus{}, start);
        } else {
            std::exclusive_scan(sums.begin(), sums.end(), row, start);
        }
    }

    /// A level beyond the columns is sure to be passed, or not to be.
    [[nodiscard]] double read(const double* row, double level, bool is_value) const override {
        const double nearest = levels_.nearest_to(level);
        int cell = 0;
        return levels_.interpolate(row, nearest, cell) +
               (is_value ? std::max(terms_.sign * level, terms_.sign * nearest) : 0);
    }

  private:
    Terms terms_;
    Knots levels_;
};

}  // namespace

std::unique_ptr<RunningColumns> running_extreme(const DriftingPlan& plan, const Task& task,
                                                const Path& path, int parts) {
    return std::make_unique<RunningExtreme>(plan, task, path, parts);
}

}  // namespace merton76::detail::fixings
