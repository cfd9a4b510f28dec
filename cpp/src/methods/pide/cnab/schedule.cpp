#include "methods/pide/cnab/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace merton76::detail {
namespace {

/// The share of the tolerance that averaging over a pillar may cost, as for the grid's extent.
constexpr double pillar_share = 0.1;

/// A stretch may be this much of a step too long before it takes another.
constexpr double overrun = 0.25;

/// Maps 0 … 1 to itself, smoothly so that errors can be extrapolated, with a slope that stays near
/// 1 for most of the way and ends at 1 − taper.
double tapered(double s, double taper) { return s + taper * s * (1 - s * s * s * s) / 4; }

/// The u of each pillar in an event's span that needs a time level, ascending.
std::vector<double> pillars_that_matter(const Problem& problem, std::size_t event, double steps,
                                        double tol) {
    std::vector<double> pillars;
    if (!problem.is_american_after(event) || problem.rates.is_flat()) return pillars;
    const double start = problem.events[event].tau;
    const double span = problem.span_after(event);
    const double longest_step = 2 * span / (4 * steps);  // on the first level that may be final
    std::optional<Rates> before;
    problem.for_each_rate_period(event, [&](Rates rates, double, double tau) {
        const double last = pillars.empty() ? 1 : pillars.back();
        const double u = std::sqrt(std::max(0.0, tau - start) / span);
        const bool is_distinct =
            std::min(u * u, last * last - u * u) * span > same_date * problem.expiry;
        const double open_for = problem.american_until - tau + longest_step;
        if (before && is_distinct &&
            error_of_averaging(*before, rates, longest_step, open_for) > pillar_share * tol)
            pillars.push_back(u);
        before = rates;
    });
    std::ranges::reverse(pillars);
    return pillars;
}

}  // namespace

void add_stretches(const Problem& problem, std::size_t event, double steps, double least_steps,
                   double tol, std::vector<Stretch>& stretches) {
    double start = 0;
    const auto add = [&](double end) {
        const double width = end - std::exchange(start, end);
        const double count = std::max({1.0, width * steps - overrun, width * least_steps});
        stretches.push_back({end, static_cast<int>(std::ceil(count))});
    };
    std::ranges::for_each(pillars_that_matter(problem, event, steps, tol), add);
    add(1);
}

bool Schedule::next_span() {
    if (event_ == problem_.events.size()) return false;
    const std::size_t event = event_++;
    const double start = problem_.events[event].tau;
    const double span = problem_.span_after(event);
    const bool is_american = problem_.is_american_after(event);
    const Coefficients of_span = problem_.coefficients_after(event);
    const GridMotion motion{of_span, plan_.most_drift, problem_.expiry};
    model_ = of_span.model;

    steps_.clear();
    double u = 0;
    while (u < 1) {
        const auto [end, whole_steps] = plan_.stretches[stretch_++];
        const int count = whole_steps * plan_.substeps;
        if (steps_.empty()) steps_.reserve(count);
        const double taper = stretch_ == plan_.stretches.size() ? plan_.taper : 0;
        double reached = u;
        for (int n = 1; n <= count; ++n) {
            const double share = tapered(static_cast<double>(n) / count, taper);
            const double before = std::exchange(reached, u + (end - u) * share);
            const double tau = start + span * reached * reached;
            const double length = span * (reached - before) * (reached + before);
            const Rates rates =
                problem_.rates.is_flat() ? of_span.rates : problem_.rates_over(tau - length, tau);
            steps_.push_back({.tau = tau,
                              .length = length,
                              .rates = rates,
                              .frame_speed = motion.speed(rates),
                              .since_event = static_cast<int>(steps_.size()),
                              .is_american = is_american,
                              .is_whole = n % plan_.substeps == 0,
                              .event = nullptr});
        }
        u = end;
    }
    const bool is_last = event_ == problem_.events.size();
    steps_.back().tau = is_last ? problem_.expiry : problem_.events[event_].tau;
    steps_.back().event = is_last ? nullptr : &problem_.events[event_];
    return true;
}

}  // namespace merton76::detail
