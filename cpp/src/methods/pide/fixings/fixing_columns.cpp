// The grids of a march with fixings, and how its results are read.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <utility>

#include "methods/pide/fixings/running.hpp"

namespace merton76::detail::fixings {
namespace {

/// Each has two or three times the work of the last.
constexpr std::array all_parts{2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256};

/// Nodes × columns × steps of the finest: some ten seconds.
constexpr double most_node_steps = 2e9;

// These set only the speed.
constexpr double steps_a_life = 3;
constexpr double cells_a_sum = 1.8;
constexpr double cells_a_period = 3;  // a lookback's scale, in deviations between two fixings

/// The share of the jumps' compensator that the grid follows. It leaves a drift of two deviations,
/// or all of it if the path with no jumps is too unlikely to matter.
double compensated_share(const Problem& problem) {
    const LogReturn law = problem.log_return(problem.expiry);
    double drift = 0;
    for (const Jumps& each : law.jumps) drift += std::abs(each.count * each.mean_jump);
    const double allowed = std::sqrt(law.diffusion);
    return drift > allowed && law.jump_count() < 8 ? 1 - allowed / drift : 0;
}

/// How finely the grids must follow the fixings.
struct Needs {
    std::vector<double> steps;  // of the base level, by event
    double resolution;          // the share of σ√T over which G bends
};

/// Until the first fixing the level is known. From then on the kink in G is blurred only by the
/// variance that is still to come, which is little if the fixings are close together.
Needs needs_of_sum(const Problem& problem, const Terms& terms, std::span<const double> variances) {
    std::vector<double> shares(variances.size());
    std::size_t first = 0;
    double exposure = 0;
    double most_exposure = 0;
    for (std::size_t e = 0; e < shares.size(); ++e) {
        const double weight = terms.weight_on(problem.events[e]);
        if (weight != 0) first = e;
        exposure += weight;
        most_exposure = std::max(most_exposure, std::abs(exposure));
        shares[e] = exposure * exposure * variances[e];
    }
    std::fill(shares.begin() + static_cast<std::ptrdiff_t>(first), shares.end(), 0);
    const double to_come = std::reduce(shares.begin(), shares.end());
    if (to_come == 0) return {shares, 1};
    for (double& share : shares) share *= steps_a_life / to_come;
    return {shares, std::max(cells_a_sum * std::sqrt(to_come) / most_exposure, 0.1)};
}

/// Each fixing leaves a step, which the variance until the next must spread over some cells.
Needs needs_of_extreme(const Problem& problem, const Terms& terms,
                       std::span<const double> variances) {
    double count = 0;
    double least = 1;
    double gap = 1;
    for (std::size_t e = 0; e < variances.size(); ++e) {
        if (terms.weight_on(problem.events[e]) != 0) {
            least = std::min(least, std::exchange(gap, 0));
            ++count;
        }
        gap += variances[e];
    }
    // One short gap matters only if the extreme falls on it.
    least = std::max(std::min(least, gap), 0.01 / count);
    return {std::vector(variances.size(), 1.0), cells_a_period * std::pow(least / count, 0.25)};
}

std::optional<DriftingPlan> plan_for(const Task& task) {
    const Problem& problem = task.problem;
    std::vector<double> variances(
        problem.events.size());  // after each event, as shares of them all
    for (std::size_t e = 0; e < variances.size(); ++e)
        variances[e] =
            std::max(std::pow(problem.coefficients_after(e).model.sigma, 2), least_variance) *
            problem.span_after(e);
    const double total = std::reduce(variances.begin(), variances.end());
    for (double& variance : variances) variance /= total;

    const auto find_needs =
        task.terms.running == Running::extreme ? needs_of_extreme : needs_of_sum;
    auto [steps, resolution] = find_needs(problem, task.terms, variances);
    for (std::size_t e = 0; e < steps.size(); ++e) {
        const double span = problem.span_after(e);
        steps[e] = std::max({steps[e], steps_a_life * std::max(variances[e], span / problem.expiry),
                             problem.coefficients_after(e).model.jump_freq * span});
    }
    const double spot = problem.payoff.strike;
    for (resolution = std::clamp(resolution, 0.03, 1.0); resolution < 2; resolution *= 2) {
        if (auto grid = columns::drifting_plan_for(problem, spot, resolution, task.tol))
            return DriftingPlan{*std::move(grid), std::move(steps), compensated_share(problem),
                                spot, resolution};
    }
    return std::nullopt;
}

safety::fixings::Factors factors_for(const DriftingPlan& plan, const Task& task) {
    using namespace safety::fixings;
    if (task.terms.running == Running::variance) return of_variance;
    const auto is_far = [&](const Jumps& jumps) {
        return jumps.count > task.tol && std::hypot(jumps.log_jump_mean, jumps.jump_vol) >
                                             irregular_jump * plan.grid.stretching.deviation;
    };
    const bool is_irregular =
        plan.grid.roughness > irregular_roughness ||
        std::ranges::any_of(task.problem.log_return(task.problem.expiry).jumps, is_far);
    return is_irregular ? of_irregular_columns : of_columns;
}

std::unique_ptr<RunningColumns> columns_for(const DriftingPlan& plan, const Task& task,
                                            const Path& path, int parts) {
    if (task.terms.running == Running::variance) return running_variance();
    return (task.terms.running == Running::sum ? running_sum : running_extreme)(plan, task, path,
                                                                                parts);
}

/// Taylor's series in ln S about the spot, and in the delay.
Expectation solve_on(const DriftingPlan& plan, const Task& task, const Problem& problem,
                     int parts) {
    const Path path{plan, problem};
    const std::shared_ptr running = columns_for(plan, task, path, parts);
    const Columns samples = march(plan, problem, task.terms, path, parts, *running, task.workers);
    const double probe = 0.1 * std::min(plan.grid.stretching.deviation * plan.resolution, 0.4);
    return [=, spot = plan.spot](const Point& point) {
        const double x = std::log(point.spot / spot) + point.probe * probe;
        const auto series = [&](int first, int terms) {
            double sum = 0;
            for (int d = x == 0 ? 0 : terms - 1; d >= 0; --d)
                sum = sum * x / (d + 1) +
                      running->read(samples[first + d], point.level, first + d == 0);
            return sum;
        };
        return series(0, point.probe != 0 ? 2 : 4) +
               (point.delay > 0 ? point.delay * series(4, 3) : 0);
    };
}

}  // namespace

std::vector<double> spaced_levels(const DriftingPlan& plan, std::span<const Feature> features,
                                  double step) {
    constexpr double widest = 1.5;
    Interval range;
    for (const Feature& feature : features) {
        range.include(feature.x + std::log(plan.grid.pins.front().spot / plan.spot));
        range.include(feature.x + std::log(plan.grid.pins.back().spot / plan.spot));
    }
    const auto spacing = [&](double x) {
        double square = widest * widest;
        for (const auto& [at, deviation] : features)
            square = std::min(square, (x - at) * (x - at) / 4 + deviation * deviation);
        return step * std::sqrt(square);
    };
    std::vector<double> levels{features[0].x};
    for (const double way : {-1.0, 1.0}) {
        while (way * levels.back() < way * (way > 0 ? range.high : range.low)) {
            const double x = levels.back();
            levels.push_back(x + way * spacing(x + way * spacing(x) / 2));
        }
        if (way < 0) std::ranges::reverse(levels);
    }
    return levels;
}

Grids plan_columns(const Task& task) {
    Grids grids{.parts = {}, .solve = {}, .factors = safety::fixings::of_columns, .deviation = 0};
    const std::optional<DriftingPlan> plan = plan_for(task);
    if (!plan) return grids;
    grids.factors = factors_for(*plan, task);
    const Problem& problem = task.problem;
    const double first_columns =
        columns_for(*plan, task, Path{*plan, problem}, all_parts[0])->count();
    for (const int parts : all_parts) {
        double steps = 0;
        for (std::size_t e = 0; e < problem.events.size(); ++e)
            steps += plan->steps_after(e, parts);
        const double columns =
            first_columns > 1 ? first_columns * column_parts(parts) / column_parts(all_parts[0])
                              : 8;
        if (grids.parts.size() >= grids.factors.least_grids &&
            steps * plan->grid.cells() * parts * columns > most_node_steps)
            break;
        grids.parts.push_back(parts);
    }
    grids.solve = [plan = *plan, &task](const Problem& bumped, double parts) {
        return solve_on(plan, task, bumped, static_cast<int>(parts));
    };
    const double to_first = problem.span_after(problem.events.size() - 1) / problem.expiry;
    grids.deviation =
        plan->grid.stretching.deviation * std::min(plan->resolution, std::sqrt(to_first));
    return grids;
}

}  // namespace merton76::detail::fixings
