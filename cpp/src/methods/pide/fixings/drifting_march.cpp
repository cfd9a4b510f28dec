#include "methods/pide/fixings/drifting_march.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/pide/columns/column_sample.hpp"
#include "numerics/interpolation.hpp"

namespace merton76::detail::fixings {
namespace {

using columns::SpotGrid;

/// V(S − dividend), from a grid at one scale to that grid at another.
BandedMatrix dividend_shift(const Observed& before, double scale_after) {
    const SpotGrid& grid = before.grid;
    const double stretch = before.scale / scale_after;
    BandedMatrix shift;
    shift.add_row({0, {before.spot(SpotGrid::first) > 0 ? stretch : 0}});
    for (int node = SpotGrid::first; node <= grid.last; ++node)
        shift.add_row(grid.interpolation(before.spot(node) / scale_after, 6));
    shift.add_row({grid.last + 1, {stretch}});
    return shift;
}

}  // namespace

Observed::Step Observed::step_at(double level) const {
    const double x = std::log((level + dividend) / scale);
    if (level <= 0 || x <= grid.log_spots[SpotGrid::first]) return {-Step::reach};
    if (x >= grid.log_spots[grid.last]) return {static_cast<double>(grid.rows() + Step::reach)};
    const int node = grid.node_below((level + dividend) / scale);
    // The place is counted in cells, over which the grid's masses vary smoothly.
    const int first = grid.smooth_run(node).around(node, 4).first;
    double place = first;
    for (int k = 1; k < 4; ++k)
        place += k * lagrange_weight(k, 4, x, [&](int j) { return grid.log_spots[first + j]; });
    return {std::clamp<double>(place, node, node + 1)};
}

Columns march(const DriftingPlan& plan, const Problem& problem, const Terms& terms,
              const Path& path, int parts, RunningColumns& running, Workers& workers) {
    columns::Level level{plan.grid, problem, parts, columns::Direction::backward};
    columns::Stepper stepper{level, problem};
    stepper.earn_variance(terms.running == Running::variance ? 1 : 0);
    const SpotGrid& grid = level.grid;
    Columns values{grid.rows(), running.count()};
    Columns moved;
    for (std::size_t e = 0; e < problem.events.size(); ++e) {
        // The dividend goes first, while the values are smooth, and the fixing allows for it.
        const Event& event = problem.events[e];
        const Observed observed{grid, path.before[e], event.dividend() * plan.spot};
        if (event.has<action::Dividend>()) {
            dividend_shift(observed, path.after[e]).multiply(values, moved);
            std::swap(values, moved);
        }
        if (terms.weight_on(event) != 0) running.fix(e, observed, values);
        if (event.has<action::Earnings>()) {
            level.matrix_for(action::Earnings{event.earnings_variance()}).apply(values, moved);
            std::copy(moved[SpotGrid::first + 1], moved[grid.last], values[SpotGrid::first + 1]);
        }
        if (!event.actions.empty()) stepper.restart();

        // On the moving grid nothing is discounted, and the drift is what the grid leaves.
        const double drift = followed_drift(problem, plan.compensated, e);
        const int count = plan.steps_after(e, parts);
        const double length = problem.span_after(e) / count;
        for (int k = 0; k < count; ++k) {
            const double elapsed = (k + 0.5) * length;
            const double carry = problem.rates_over(event.tau, event.tau + elapsed).carry();
            stepper.use_model_at(event.tau + elapsed,
                                 std::log(path.before[e]) - (carry + drift) * elapsed);
            stepper.advance(values, length, {.rate = 0, .dividend_yield = drift}, nullptr);
            workers.check_in();
        }
    }

    stepper.use_model_at(problem.expiry);
    const Columns in_time =
        stepper.time_derivative(values, {0, -problem.today_of_spot().rates.carry()});
    Columns samples{7, values.count()};
    const SpotGrid::Run all{SpotGrid::first, grid.last};
    for (int column = 0; column < values.count(); ++column) {
        const columns::Sampler sampler{grid, values, column, plan.spot};
        Sample sample = sampler.value_and_slope(all, columns::Sampler::stencil);
        sampler.add_higher_orders(all, stepper, &in_time, sample);
        for (int d = 0; d < 4; ++d) samples[d][column] = sample.value[d];
        for (int d = 0; d < 3; ++d) samples[4 + d][column] = sample.time_derivative[d];
    }
    return samples;
}

}  // namespace merton76::detail::fixings
