#include "methods/pide/grid/plan.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "methods/pide/grid/extent.hpp"
#include "numerics/isa.hpp"

namespace merton76::detail {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

// The coarsest level is about the least on which errors already fall as the square of the step.
// bench/estimates.py measures whether the estimates of error hold from it on.
constexpr double nodes_a_deviation = 8;
constexpr double nodes_a_later_kink = 1.5;
constexpr double widest_step = 0.05;
constexpr double base_steps = 8;
constexpr double least_steps_a_span = 5;

// Bounds on the coarsest level, which leave room for four finer ones.
constexpr double most_base_nodes = 1 << 14;
constexpr double most_base_work = 3e6;

/// Keeps e^x finite on a moving grid.
constexpr double longest_travel = 200;

/// Steps a year that the scheme needs. The explicit jump term is stable for λΔτ ≤ 1/2, and
/// discounting should be resolved.
double least_step_rate(const Problem& problem, double frame_speed) {
    return 2 * problem.coefficients.model.jump_freq +
           4 * std::max(std::abs(problem.coefficients.rate),
                        std::abs(problem.coefficients.dividend_yield + frame_speed));
}

/// The last of n graded steps is nearly 2/n of the span.
double stable_steps(double span, double step_rate) { return 2 * span * step_rate; }

/// The range of positions at τ = 0 of the nodes that pass through the extent.
Interval swept(const Plan& plan, const Problem& problem) {
    const double travel = plan.frame_speed(problem) * problem.expiry;
    return {plan.extent.low + std::min(0.0, travel), plan.extent.high + std::max(0.0, travel)};
}

/// The width to which a kink in the value has been smoothed after this time.
double smoothing(const Merton& model, double time) {
    // Jumps help once all but one path in a thousand has some: P(N ≤ Λ − t) ≤ e^(−t²/2Λ).
    // They count for less, since an exercise boundary stays as sharp as diffusion leaves it.
    const double jumps = model.jump_freq * time;
    const double sure_jumps = jumps > 7 ? std::max(1.0, jumps - std::sqrt(14 * jumps)) : 0;
    const double by_jumps = std::min(model.jump_vol * std::sqrt(sure_jumps), 0.4) / 8;
    return std::max(model.sigma * std::sqrt(time), by_jumps);
}

/// The step that resolves the payoff's kink, and that of each later date of exercise.
double resolving_step(const Problem& problem, double shortest_expiry) {
    double step = smoothing(problem.coefficients.model, shortest_expiry) / nodes_a_deviation;
    for (const Event& event : problem.events) {
        if (!event.may_exercise || event.tau == 0) continue;
        step = std::min(step, smoothing(problem.coefficients.model, problem.expiry - event.tau) /
                                  nodes_a_later_kink);
    }
    return std::min(step, widest_step);
}

}  // namespace

double Plan::frame_speed(const Problem& problem) const {
    const double speed = problem.coefficients.drift() -
                         std::clamp(problem.coefficients.drift(), -most_drift, most_drift);
    return std::clamp(speed, -longest_travel / problem.expiry, longest_travel / problem.expiry);
}

Plan Plan::refined(int level) const {
    Plan plan = *this;
    plan.step = std::ldexp(step, -level);
    plan.nodes <<= level;
    for (int& steps : plan.time_steps) steps <<= level;
    return plan;
}

Plan Plan::without_lowest(int count) const {
    const int whole_groups = std::clamp(count, 0, nodes - padding) / padding * padding;
    Plan plan = *this;
    plan.first += whole_groups * step;
    plan.nodes -= whole_groups;
    return plan;
}

double Plan::work() const {
    return std::accumulate(time_steps.begin(), time_steps.end(), 0.0) * substeps * nodes;
}

Plan coarsest_plan(const Problem& problem, Interval queries, double shortest_expiry, double tol) {
    Plan plan{};
    plan.negligible = std::max(extent_share * tol, 1e-16);
    plan.extent = extent_for(problem, queries, plan.negligible / 2);

    // A grid at rest suits an exercise boundary, which barely moves. It needs drift × step ≤ σ²,
    // and more time steps as the payoff's kink drifts across it. When that costs too much, the
    // grid moves with the drift.
    const double sigma = problem.coefficients.model.sigma;
    const double drift = std::abs(problem.coefficients.drift());
    double step = resolving_step(problem, shortest_expiry);
    const double still_step = sigma * sigma / drift;
    const bool is_still = still_step >= step / 4;
    plan.most_drift = is_still ? unlimited : 0;
    if (is_still) step = std::min(step, still_step);
    const double deviations_drifted = std::min(drift * std::sqrt(problem.expiry) / sigma, 16.0);
    const double steps = base_steps * std::sqrt(problem.expiry / shortest_expiry) *
                         std::max(1.0, deviations_drifted / 2);

    const double step_rate = least_step_rate(problem, plan.frame_speed(problem));
    double total_steps = 0;
    for (std::size_t event = 0; event < problem.events.size(); ++event) {
        const double span = problem.span_after(event);
        const double count =
            std::ceil(std::max({least_steps_a_span, steps * std::sqrt(span / problem.expiry),
                                stable_steps(span, step_rate)}));
        plan.time_steps.push_back(static_cast<int>(count));
        total_steps += count;
    }

    const double most_nodes = std::clamp(most_base_work / total_steps, 64.0, most_base_nodes);
    const double jump_span =
        problem.coefficients.model.jump_freq > 0 ? 2 * problem.coefficients.model.jump_vol : 0;
    const auto least_step = [&] {
        const Interval range = swept(plan, problem);
        return std::max((range.high - range.low + jump_span) / most_nodes, 1e-9);
    };
    if (is_still && least_step() > still_step) plan.most_drift = sigma * sigma / least_step();
    plan.step = std::max(step, least_step());

    // The strike is on a node, and three nodes beyond each end let stencils fit.
    const Interval range = swept(plan, problem);
    plan.first = (std::floor(range.low / plan.step) - 3) * plan.step;
    plan.nodes = padded(static_cast<int>((range.high - plan.first) / plan.step) + 5);
    return plan;
}

Plan given_plan(const Problem& problem, Interval extent, int nodes, int time_steps) {
    Plan plan{};
    plan.negligible = 1e-12;
    plan.extent = extent;
    plan.step = (extent.high - extent.low) / (nodes - 1);
    plan.most_drift =
        problem.coefficients.model.sigma * problem.coefficients.model.sigma / plan.step;
    const Interval range = swept(plan, problem);
    plan.first = extent.low - std::ceil((extent.low - range.low) / plan.step) * plan.step;
    const double needed = std::round((range.high - plan.first) / plan.step) + 1;
    plan.nodes = padded(static_cast<int>(std::min(needed, 1e9)));

    // One step for each span, and the rest in proportion to the root of its length.
    const std::size_t spans = problem.events.size();
    std::vector<double> shares(spans + 1);
    for (std::size_t i = 0; i < spans; ++i)
        shares[i + 1] = shares[i] + std::sqrt(problem.span_after(i));
    const double spare = time_steps - static_cast<double>(spans);
    const auto steps_before = [&](std::size_t i) {
        return std::round(spare * shares[i] / shares[spans]);
    };
    const double step_rate = least_step_rate(problem, plan.frame_speed(problem));
    for (std::size_t i = 0; i < spans; ++i) {
        const double count = 1 + steps_before(i + 1) - steps_before(i);
        plan.time_steps.push_back(static_cast<int>(count));
        const double substeps = std::ceil(stable_steps(problem.span_after(i), step_rate) / count);
        plan.substeps = std::max(plan.substeps, static_cast<int>(substeps));
    }
    return plan;
}

std::vector<TimeStep> schedule_for(const Problem& problem, const Plan& plan) {
    std::vector<TimeStep> schedule;
    schedule.reserve(static_cast<std::size_t>(plan.work() / plan.nodes));
    for (std::size_t event = 0; event < problem.events.size(); ++event) {
        const double start = problem.events[event].tau;
        const double span = problem.span_after(event);
        const int count = plan.time_steps[event] * plan.substeps;
        const double unit = span / count / count;
        for (int n = 1; n <= count; ++n) {
            schedule.push_back({.tau = start + unit * n * n,
                                .length = unit * (2 * n - 1),
                                .since_event = n - 1,
                                .is_american = start + span / 2 < problem.american_until,
                                .is_whole = n % plan.substeps == 0,
                                .event = nullptr});
        }
        const bool is_last = event + 1 == problem.events.size();
        schedule.back().tau = is_last ? problem.expiry : problem.events[event + 1].tau;
        schedule.back().event = is_last ? nullptr : &problem.events[event + 1];
    }
    return schedule;
}

}  // namespace merton76::detail
