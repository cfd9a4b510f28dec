#include "methods/paths/paths.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>
#include <vector>

#include "numerics/isa.hpp"
#include "numerics/random.hpp"

namespace merton76::detail {
namespace {

/// Under local vol the bias is of first order in the step. These keep it near 1e-5 of the spot.
constexpr double usual_max_step = 1e-3;
constexpr double least_steps_to_a_time = 100;

/// Each time at which a path must stop, in order.
std::vector<double> stops_for(const Row& row, const Timeline& timeline, std::vector<double> times) {
    for (const Dividend& each : timeline.dividends_by(row.expiry)) times.push_back(each.time);
    for (const Earnings& each : timeline.model.earnings_by(row.expiry)) times.push_back(each.time);
    timeline.model.for_each_period(
        row.today.model, row.expiry,
        [&](const Merton&, double, double end) { times.push_back(end); });
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    return times;
}

class PathSteps {
  public:
    PathSteps(const Row& row, const Timeline& timeline, const Simulation& simulation)
        : row_{row}, timeline_{timeline} {
        auto wanted = simulation.times.begin();
        std::span<const Dividend> dividends = timeline.dividends_by(row.expiry);
        for (const double stop : stops_for(row, timeline, simulation.times)) {
            add_until(stop, simulation.max_step.value_or(
                                std::min(usual_max_step, *wanted / least_steps_to_a_time)));
            for (; !dividends.empty() && dividends.front().time == stop;
                 dividends = dividends.subspan(1))
                steps.back().dividend += dividends.front().cash / row.spot;
            steps.back().is_wanted = stop == *wanted;
            if (stop == *wanted) ++wanted;
        }
    }

    std::vector<PathStep> steps;

  private:
    void add_until(double stop, double max_step) {
        const ModelTimeline& periods = timeline_.model;
        const Merton model = periods.before(stop, row_.today.model);
        const double start = std::exchange(now_, stop);
        const bool is_local = periods.has_local_vol() && stop > start;
        if (is_local) local_vols_.push_back(periods.local_vol_before(stop, row_.today.model));
        const int count =
            is_local ? static_cast<int>(std::ceil((stop - start) / max_step * (1 - same_date))) : 1;
        const double duration = (stop - start) / count;
        for (int k = 0; k < count; ++k) {
            const double from = start + k * duration;
            const double carry =
                duration > 0
                    ? timeline_.average_rates(row_.today.rates, from, from + duration).carry()
                    : 0;
            steps.push_back({.drift = (carry - compensator(model)) * duration,
                             .variance = is_local ? 0 : model.sigma * model.sigma * duration,
                             .duration = duration,
                             .local_vol = is_local ? &local_vols_.back() : nullptr,
                             .jumps_by_end = jumps_ += model.jump_freq * duration,
                             .jump = JumpLaw{model}});
        }
        steps.back().variance += periods.earnings_variance(stop) - periods.earnings_variance(start);
    }

    const Row& row_;
    const Timeline& timeline_;
    std::deque<LocalVol> local_vols_;
    double now_ = 0;
    double jumps_ = 0;
};

}  // namespace

void JumpStream::start() { next = -std::log(draw_uniform(state)); }

double JumpStream::take(const PathStep& step) {
    const double count = 1 + draw_poisson(state, step.jumps_by_end - next);
    next = step.jumps_by_end - std::log(draw_uniform(state));
    return step.jump.draw(count, draw_normal(state));
}

void draw_paths(const Row& row, const Timeline& timeline, const Simulation& simulation,
                std::span<double> spots, Workers& workers) {
    constexpr std::size_t steps_a_block = 1 << 18;
    constexpr double seconds_a_step = 3e-9;
    const PathSteps plan{row, timeline, simulation};
    const std::size_t times = simulation.times.size();
    const std::size_t paths_a_block = padded(steps_a_block / plan.steps.size() + 1);
    const auto draw = [&](std::size_t index) {
        const std::size_t first = index * paths_a_block;
        const PathBlock block{plan.steps.data(),
                              plan.steps.size(),
                              row.spot,
                              simulation.seed,
                              simulation.first_path + first,
                              std::min(paths_a_block, simulation.paths - first),
                              &spots[first * times],
                              times};
        with_widest_isa([&](auto isa) { draw_block(isa, block); });
    };
    workers.for_each((simulation.paths + paths_a_block - 1) / paths_a_block,
                     seconds_a_step * static_cast<double>(simulation.paths) *
                         static_cast<double>(plan.steps.size()),
                     draw);
}

}  // namespace merton76::detail
