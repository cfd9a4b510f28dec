#include "methods/pide/columns/column_sample.hpp"

#include <array>
#include <cmath>

namespace merton76::detail::columns {
namespace {

/// f, S f′ and S² f″ at a spot, from the polynomial through f(node) at these nodes.
template <class Field>
std::array<double, 3> interpolated(const SpotGrid& grid, SpotGrid::Run run, double spot,
                                   const Field& f) {
    const int count = run.last - run.first + 1;
    std::array<double, Sampler::stencil> offsets{};
    std::array<double, Sampler::stencil> divided{};
    for (int k = 0; k < count; ++k) {
        offsets[k] = (grid.spots[run.first + k] - spot) / spot;
        divided[k] = f(run.first + k);
    }
    for (int order = 1; order < count; ++order) {
        for (int k = count - 1; k >= order; --k)
            divided[k] = (divided[k] - divided[k - 1]) / (offsets[k] - offsets[k - order]);
    }
    std::array<double, 3> sum{};
    for (int k = count - 1; k >= 0; --k)
        sum = {divided[k] - offsets[k] * sum[0], sum[0] - offsets[k] * sum[1],
               2 * sum[1] - offsets[k] * sum[2]};
    return sum;
}

}  // namespace

Sample Sampler::value_and_slope(SpotGrid::Run held, int nodes) const {
    const auto value = interpolated(grid, held.around(grid.node_below(spot), nodes), spot,
                                    [&](int row) { return values[row][column]; });
    return {.value = {value[0], value[1]}};
}

void Sampler::add_higher_orders(SpotGrid::Run held, const Stepper& stepper, const Columns* in_time,
                                Sample& sample) const {
    const SpotGrid::Run inner =
        SpotGrid::Run{held.first + 1, held.last - 1}.around(grid.node_below(spot), 4);

    // At a knot V_SS has a kink, and σ²V_SS has none, once any variance that is earned is added.
    const double earned = stepper.earned_variance();
    const auto diffusion = interpolated(grid, inner, spot, [&](int row) {
        return stepper.variance(row) * (grid.curvature[row].of(values, row, column) + earned);
    });
    constexpr double nudge = 1e-6;
    const auto sigma_at = [&](double offset) {
        return stepper.local_vol().at(std::log(spot) + offset);
    };
    const double sigma = sigma_at(0);
    const double skew = (sigma_at(nudge) - sigma_at(-nudge)) / (2 * nudge * sigma);
    sample.value[2] = 2 * diffusion[0] / (sigma * sigma) - 2 * earned + sample.value[1];
    sample.value[3] =
        2 * (diffusion[1] - 2 * skew * diffusion[0]) / (sigma * sigma) + sample.value[2];
    if (in_time == nullptr) return;
    const auto rate =
        interpolated(grid, inner, spot, [&](int row) { return (*in_time)[row][column]; });
    sample.time_derivative = {rate[0], rate[1], rate[2] + rate[1]};
}

}  // namespace merton76::detail::columns
