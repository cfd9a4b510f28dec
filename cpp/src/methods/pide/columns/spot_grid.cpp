#include "methods/pide/columns/spot_grid.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/interpolation.hpp"

namespace merton76::detail::columns {

SpotGrid::Run SpotGrid::Run::around(int node, int count) const {
    const int start = std::max(std::min(node + 1 - count / 2, last + 1 - count), first);
    return {start, std::min(start + count - 1, last)};
}

SpotGrid::SpotGrid(const Plan& plan, const Problem& problem, int level)
    : last{first + level * plan.cells()}, spots(1), log_spots(1), curvature(rows()), slope(rows()) {
    for (const Pin& pin : plan.pins) {
        if (pin.spot == problem.payoff.strike &&
            is_american_digital(problem.payoff, problem.timeline()))
            strike_node = static_cast<int>(spots.size());
        spots.push_back(pin.spot);
        log_spots.push_back(std::log(pin.spot));
        for (int k = 1, count = level * pin.cells; k < count; ++k) {
            const double share = static_cast<double>(k) / count;
            log_spots.push_back(
                plan.stretching.at(std::lerp(pin.position, (&pin + 1)->position, share)));
            spots.push_back(std::exp(log_spots.back()));
        }
    }
    const bool is_continuous = problem.timeline().barrier_times().empty();
    starts_at_barrier = is_continuous && spots[first] == problem.payoff.barrier.lower;
    ends_at_barrier = is_continuous && spots[last] == problem.payoff.barrier.upper;
    find_differences();
}

SpotGrid SpotGrid::raised_by(double cash) const {
    SpotGrid raised = *this;
    for (int node = first; node <= last; ++node) {
        raised.spots[node] += cash;
        raised.log_spots[node] = std::log(raised.spots[node]);
    }
    raised.find_differences();
    return raised;
}

void SpotGrid::find_differences() {
    for (int node = first + 1; node < last; ++node) {
        const double down = 1 - spots[node - 1] / spots[node];
        const double up = spots[node + 1] / spots[node] - 1;
        curvature[node] = Difference::curvature(down, up);
        slope[node] = Difference::slope(down, up);
    }
}

int SpotGrid::node_below(double spot) const {
    const auto next = std::upper_bound(spots.begin() + first + 1, spots.begin() + last, spot);
    return static_cast<int>(next - spots.begin()) - 1;
}

SpotGrid::Run SpotGrid::smooth_run(int node) const {
    if (strike_node == 0) return {first, last};
    return node < strike_node ? Run{first, strike_node} : Run{strike_node, last};
}

Band SpotGrid::interpolation(double spot, int nodes) const {
    if (spot < spots[first] && !starts_at_barrier) return {0, {spot / spots[first] - 1, 1}};
    if (spot > spots[last] && !ends_at_barrier) return {last, {1, spot / spots[last] - 1}};
    // Further past a barrier than a date's corrections reach, any value will do.
    const double at = std::max(spot, 2 * spots[first] - spots[first + 3]);
    const int node = node_below(at);
    const Run run = smooth_run(node).around(node, nodes);
    const int count = run.last - run.first + 1;
    Band band{run.first, std::vector<double>(count)};
    for (int k = 0; k < count; ++k)
        band.weights[k] = lagrange_weight(
            k, count, at / spots[node], [&](int j) { return spots[run.first + j] / spots[node]; });
    return band;
}

}  // namespace merton76::detail::columns
