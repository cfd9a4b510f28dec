// Where returns do not depend on the spot, the sum or the minimum Y of the spots to come, over
// today's, follows a recursion in one variable, with one independent return R for each period:
//
//     Y ← R·(weight + Y)     (Carverhill and Clewlow 1990)
//     Y ← R·min(1, Y)        (Lindley's)
//
// The law of z = ln Y goes through it, by a Fourier transform for each return. A sum's z is taken
// over its mean, and so stays in one window.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "methods/pide/fixings/claim_solver.hpp"
#include "methods/pide/fixings/periods.hpp"
#include "methods/pide/fixings/window.hpp"

namespace merton76::detail::fixings {
namespace {

// The first grid's cell, in deviations, at a tolerance of 1e-6. These set only the speed.
constexpr double cell_of_sum = 0.5;
constexpr double cell_of_extreme = 0.75;
constexpr double most_deviation = 0.4;  // beyond it the recursion's own bend sets the cell

constexpr double least_nodes = 96;  // so that a filter's ringing dies within the window
constexpr double most_first_nodes = 2048;
constexpr double most_nodes = 1 << 20;
constexpr double most_node_periods = 1.5e8;  // of the finest grid: some seconds

/// Where z stays, at these odds.
Interval range_of(const Periods& periods, const Task& task, double log_odds) {
    const auto reach = [&](const LogReturn& law, double direction, double odds) {
        return (task.is_bumped ? law.with_some_jumps() : law).reach(direction, odds);
    };
    // A sum over its mean is an average of a martingale's values.
    Interval range{-reach(periods.whole.law, -1, log_odds), 0};
    if (task.terms.running == Running::sum)
        return {range.low, reach(periods.whole.law, 1, log_odds)};
    for (const Period& period : periods.all)
        range.low += std::min(periods.returns[period.of_return].carry, 0.0);
    const double in_any_period = log_odds + std::log(static_cast<double>(periods.all.size()));
    for (const auto& [law, carry] : periods.returns)
        range.include(reach(law, 1, in_any_period) + std::max(carry, 0.0));
    return range;
}

/// Of z on the path with no jumps: the least width of any feature of its law.
double deviation_of(const Periods& periods, const Task& task) {
    if (task.terms.running == Running::extreme) {
        const auto variance = [](const Return& each) { return each.law.variance(); };
        return std::sqrt(variance(std::ranges::min(periods.returns, {}, variance)));
    }
    // A floating Asian's known fixings are taken to be at the spot.
    double sum = 0;
    for (const Event& event : task.problem.events) sum -= task.terms.weight_on(event);
    sum = std::max(sum, 0.0);
    double variance = 0;
    for (const auto& [weight, of_return] : periods.all) {
        if (sum + weight < task.terms.weight / 2) continue;
        variance = std::pow(sum / (sum + weight), 2) * variance +
                   periods.returns[of_return].law.variance();
        sum = (sum + weight) * std::exp(periods.returns[of_return].carry);
    }
    return std::sqrt(variance);
}

/// The law of z, after every period.
struct Law {
    double known;  // what a floating Asian's sum starts from
    Puts puts;
    double mean;  // of Y
    double top;   // of z
    double carry;
};

class Recursion {
  public:
    struct Grid {
        Interval range;
        int size;
        double deviation;
        double probe;  // in z
    };

    Recursion(const Problem& problem, const Task& task, const Grid& grid)
        : problem_{problem}, terms_{task.terms}, workers_{task.workers}, grid_{grid} {}

    double operator()(const Point& point) {
        const bool is_floating_sum = terms_.running == Running::sum && terms_.is_floating;
        const double level = point.level / point.spot;
        const double known = is_floating_sum ? -level : 0;
        std::optional<Law>& law = laws_[point.delay > 0 ? 1 : 0];
        if (!law || std::abs(law->known - known) > 1e-15 * known) law = solve(known, point.delay);

        const double strike = std::exp(point.probe * grid_.probe) *
                              (is_floating_sum ? -terms_.weight_on(problem_.events[0]) : level);
        if (terms_.running == Running::extreme) return point.spot * of_extreme(*law, strike);
        const double put = strike > 0 ? strike * law->puts.at(std::log(strike / law->mean)) : 0;
        return point.spot * (is_floating_sum ? std::exp(-law->carry) : 1) *
               (terms_.sign > 0 ? put + law->mean - strike : put);
    }

  private:
    /// A maximum is 1/Y, and its masses are weighted by itself.
    [[nodiscard]] double of_extreme(const Law& law, double level) const {
        const double x = std::log(level);
        const double forward = terms_.is_floating ? std::exp(-terms_.sign * law.carry) : 0;
        if (terms_.sign > 0) return level + law.puts.at(-x) - forward;
        return forward - (x < law.top ? level * (1 - law.puts.at(x)) : law.mean);
    }

    [[nodiscard]] Law solve(double known, double delay) const {
        const Periods periods{problem_, terms_, delay};
        Window window{grid_.range, grid_.size};
        double mean = 0;
        const Return* in_use = nullptr;
        for (const Period& period : periods.all) {
            const Return& next = periods.returns[period.of_return];
            const bool is_last = &period == &periods.all.back();
            const bool is_new = std::exchange(in_use, &next) != &next;
            if (terms_.running == Running::sum) {
                const double sum = period.weight + (&period == periods.all.data() ? known : mean);
                if (is_last) {
                    window.use_after_averages(next.law, grid_.deviation);
                } else if (is_new) {
                    window.use_after_averages(next.law);
                }
                window.average(mean > 0 ? mean / sum : 0);
                mean = sum;
            } else {
                window.cut(terms_.sign > 0);
                if (is_last) mean = window.mean();
                if (is_new)
                    window.use_after_cuts(next.law, next.carry,
                                          terms_.sign > 0 ? std::exp(-next.carry) : 1);
            }
            mean *= std::exp(next.carry);
            if (is_last) break;
            window.move();
            if (grid_.size > most_first_nodes) workers_.check_in();
        }
        return {known, window.last_move(), mean, window.top(), periods.whole.carry};
    }

    const Problem& problem_;
    Terms terms_;
    Workers& workers_;
    Grid grid_;
    std::array<std::optional<Law>, 2> laws_;  // the last with no delay, and with one
};

}  // namespace

Grids plan_recursion(const Task& task) {
    const Periods periods{task.problem, task.terms, 0};
    const bool is_sum = task.terms.running == Running::sum;
    const double deviation = std::min(deviation_of(periods, task), most_deviation);
    const double tol = std::clamp(task.tol, 1e-15, 1e-4);
    // Negative rates magnify the tails.
    const double log_odds = task.problem.rates.negative.rate +
                            task.problem.rates.negative.dividend_yield -
                            std::log(safety::fixings::tail_share * tol);
    const Interval range = range_of(periods, task, log_odds);
    const double length = range.high - range.low;

    // A sum's error falls as the eighth power of the cell, and an extreme's as e^(−1/cell²).
    const double wanted =
        deviation * (is_sum ? cell_of_sum * std::pow(tol / 1e-6, 1 / 8.)
                            : cell_of_extreme * std::sqrt(std::log(1e-6) / std::log(tol)));
    const bool is_resolved = length / wanted <= most_first_nodes;
    const double most_size =
        std::min(most_nodes, most_node_periods / static_cast<double>(periods.all.size()));
    Grids grids{.parts = {},
                .solve = {},
                .factors = !is_resolved ? safety::fixings::of_unresolved_recursion
                           : is_sum     ? safety::fixings::of_sums
                                        : safety::fixings::of_extremes,
                .deviation = deviation};
    auto size = quick_fft_size(
        static_cast<std::size_t>(std::clamp(length / wanted, least_nodes, most_first_nodes)));
    while (static_cast<double>(size) <= most_size) {
        grids.parts.push_back(static_cast<double>(size));
        size = quick_fft_size(is_resolved && grids.parts.size() == 1 ? size + 1 : size * 3 / 2);
    }
    grids.solve = [=, first = grids.parts[0]](const Problem& problem, double nodes) {
        // The window widens too, so that what it cuts off shows in the change between grids.
        const double widening = 1.08 - 0.08 * first / nodes;
        return Recursion{problem,
                         task,
                         {{widening * range.low, widening * range.high},
                          static_cast<int>(nodes),
                          deviation,
                          length / first / 2}};
    };
    return grids;
}

}  // namespace merton76::detail::fixings
