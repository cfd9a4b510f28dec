#include "methods/pide/forward/forward_tangents.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "numerics/column_subset.hpp"

namespace merton76::detail::forward {
namespace {

constexpr double column_tol = 1e-2;   // of a derivative's norm. It only steers a search
constexpr double least_value = 1e-6;  // of the spot: no cheaper option is quoted
constexpr double bump = 1e-6;

/// The derivatives of ln(price) of the option that is out of the money at each node.
Matrix relative_changes(const StrikeGrid& grid, const Columns& tangents, const Columns& w,
                        double forward) {
    Matrix result{grid.size(), tangents.count()};
    for (int node = 1; node < grid.size(); ++node) {
        const double put = grid.z(node) < w[0][0] * forward ? 1 : 0;  // by parity
        const double value = w[node][0] + put * (grid.z(node) / forward - w[0][0]);
        const double scale = 1 / (std::abs(value) + least_value);
        for (int column = 0; column < tangents.count(); ++column)
            result(node, column) = scale * (tangents[node][column] - put * tangents[0][column]);
    }
    return result;
}

/// The derivative of σ² along one direction, at the nodes that it reaches.
void differentiate(const Stepper& stepper, const LocalVol& local_vol,
                   std::span<const double> direction, Columns& result, int column) {
    std::vector<double> sigma(direction.size());
    Interval reach;
    for (std::size_t k = 0; k < sigma.size(); ++k) {
        sigma[k] = local_vol.sigma[k] + bump * direction[k];
        if (direction[k] == 0) continue;
        reach.include(k == 0 ? -HUGE_VAL : local_vol.knots[k - 1]);
        reach.include(k + 1 == sigma.size() ? HUGE_VAL : local_vol.knots[k + 1]);
    }
    if (reach.low > reach.high) return;

    // A node's σ² is a mean from one neighbour to the other.
    const std::span<const double> nodes = stepper.log_strikes();
    const auto node_above = [&](double x) { return std::ranges::upper_bound(nodes, x); };
    const auto first = std::ranges::prev(node_above(reach.low), 1, nodes.begin());
    const auto last = std::ranges::next(node_above(reach.high), 1, nodes.end());
    const std::span around{std::ranges::prev(first, 1, nodes.begin()),
                           std::ranges::next(last, 1, nodes.end())};
    std::vector<double> bumped(around.size());
    LocalVol{local_vol.knots, sigma, local_vol.shift}.find_variances(around, bumped.data());
    for (auto at = first; at != last; ++at) {
        const auto node = static_cast<int>(at - nodes.begin());
        result[node][column] = (bumped[at - around.begin()] - stepper.variances()[node]) / bump;
    }
}

}  // namespace

void Tangents::begin_period(const Stepper& stepper, const LocalVol& local_vol,
                            const Directions& directions, const Columns& w, double forward) {
    const StrikeGrid& grid = stepper.grid();
    auto [kept, weights] = column_subset(relative_changes(grid, values, w, forward), column_tol);
    carried.push_back(std::move(weights));

    Columns next{grid.size(), static_cast<int>(kept.size() + directions.size())};
    variances = next;
    for (int node = 0; node < grid.size(); ++node)
        std::ranges::transform(kept, next[node], [&](int column) { return values[node][column]; });
    values = std::move(next);
    for (int column = carried.back().rows(); const std::vector<double>& direction : directions)
        differentiate(stepper, local_vol, direction, variances, column++);
}

}  // namespace merton76::detail::forward
