#include "methods/pide/forward/strike_grid.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "numerics/interpolation.hpp"

namespace merton76::detail::forward {
namespace {

constexpr int stencil = 6;

/// Adjusts the weights `left` and `left` + 1, so that all sum to 1 and give z this mean.
template <class Place>
void make_exact_on_lines(std::vector<double>& weights, int left, double mean_z, const Place& z_of) {
    double mass = 1;
    double moment = mean_z - z_of(left);
    for (int k = 0; const double weight : weights) {
        mass -= weight;
        moment -= weight * (z_of(k++) - z_of(left));
    }
    const double moved = moment / (z_of(left + 1) - z_of(left));
    weights[left] += mass - moved;
    weights[left + 1] += moved;
}

}  // namespace

StrikeGrid::StrikeGrid(const Plan& plan)
    : width_{plan.width},
      step_{plan.step},
      spot_node_{plan.below + 1},
      size_{plan.below + plan.above + 2} {
    for (int node = 0; node < size_; ++node) {
        x_.push_back(x(node));
        z_.push_back(std::exp(x_.back()));
    }
    curvature.resize(size_);
    slope.resize(size_);
    for (int node = 1; node < size_; ++node) {
        // The distances to its neighbours, over z.
        const double down = node == 1 ? 1 : -std::expm1(x(node - 1) - x(node));
        const double up = std::expm1(x(node + 1) - x(node));
        curvature[node] = Difference::curvature(down, up);
        slope[node] = Difference::slope(down, up);
    }
}

double StrikeGrid::x(int node) const {
    return node >= 0 && std::cmp_less(node, x_.size())
               ? x_[node]
               : width_ * std::sinh((node - spot_node_) * step_);
}

double StrikeGrid::z(int node) const {
    return node >= 0 && node < size_ ? z_[node] : std::exp(x(node));
}

int StrikeGrid::node_below(double at) const {
    return spot_node_ + static_cast<int>(std::floor(std::asinh(at / width_) / step_));
}

void StrikeGrid::add_interpolation(double at, double share, Band& band) const {
    const int first = node_below(at) + 1 - stencil / 2;
    double places[stencil];
    for (int k = 0; k < stencil; ++k) places[k] = x(first + k);
    if (band.weights.empty()) band.first = first;
    band.weights.resize(first + stencil - band.first);
    for (int k = 0; k < stencil; ++k) {
        band.weights[first - band.first + k] +=
            share * lagrange_weight(k, stencil, at, [&](int j) { return places[j]; });
    }
}

Band StrikeGrid::on_grid(Band on_lattice, double log_mean_z) const {
    auto& [first, weights] = on_lattice;
    const int last = first + static_cast<int>(weights.size()) - 1;
    const double mean_z = std::exp(log_mean_z);
    if (last <= 1) return {0, {1 - mean_z / z(1), mean_z / z(1)}};
    if (first >= size_) return {};
    make_exact_on_lines(weights, std::clamp(node_below(log_mean_z), first, last - 1) - first,
                        mean_z, [this, start = first](int k) { return z(start + k); });
    if (last >= size_) weights.resize(size_ - first);
    if (first > 0) return on_lattice;

    double at_zero = 0;
    for (int node = first; node <= 0; ++node) {
        const double to_one = weights[node - first] * z(node) / z(1);
        weights[1 - first] += to_one;
        at_zero += weights[node - first] - to_one;
    }
    weights.erase(weights.begin(), weights.begin() - first);
    weights[0] = at_zero;
    return {0, std::move(weights)};
}

Band StrikeGrid::interpolation(double at) const {
    if (at >= x(size_)) return {};
    Band band;
    add_interpolation(at, 1, band);
    return on_grid(std::move(band), at);
}

Band StrikeGrid::expectation(double mean, double deviation) const {
    // The trapezoidal rule errs by e^(−2π²(deviation/step)²). A law too narrow for it takes
    // three-point Gauss-Hermite.
    constexpr double widest_step = 0.8;
    constexpr double reach = 6;
    const double variance = deviation * deviation;
    Band band;
    if (step_ * std::hypot(width_, mean) > widest_step * deviation) {
        const double spread = std::numbers::sqrt3 * deviation;
        add_interpolation(mean - spread, 1. / 6, band);
        add_interpolation(mean, 2. / 3, band);
        add_interpolation(mean + spread, 1. / 6, band);
    } else {
        band.first = node_below(mean - reach * deviation);
        const int last = node_below(mean + variance + reach * deviation);
        const double peak = step_ * std::numbers::inv_sqrtpi / (std::numbers::sqrt2 * deviation);
        for (int node = band.first; node <= last; ++node) {
            const double at = x(node);
            band.weights.push_back(peak * std::sqrt(width_ * width_ + at * at) *
                                   std::exp(-(at - mean) * (at - mean) / (2 * variance)));
        }
    }
    return on_grid(std::move(band), mean + variance / 2);
}

Band StrikeGrid::interpolation_among(std::span<const int> nodes, int first, int count,
                                     double at) const {
    Band band{first, std::vector<double>(count)};
    int left = 0;
    for (int k = 0; k < count; ++k) {
        band.weights[k] =
            lagrange_weight(k, count, at, [&](int j) { return x_[nodes[first + j]]; });
        if (k + 1 < count && x_[nodes[first + k]] <= at) left = k;
    }
    make_exact_on_lines(band.weights, left, std::exp(at),
                        [&](int k) { return z_[nodes[first + k]]; });
    return band;
}

NormalMove::NormalMove(const StrikeGrid& grid, const JumpLaw& law, double samples_a_deviation) {
    std::vector<int> sampled{0};
    integrals_.add_row({0, {1}});
    for (int node = 1; node < grid.size(); ++node) {
        const bool is_end = node == 1 || node + 1 == grid.size();
        if (!is_end &&
            (grid.x(node + 1) - grid.x(sampled.back())) * samples_a_deviation < law.jump_vol)
            continue;
        sampled.push_back(node);
        integrals_.add_row(grid.expectation(grid.x(node) + law.log_jump_mean, law.jump_vol));
    }

    const int samples = static_cast<int>(sampled.size());
    const int count = std::min(8, samples - 1);
    for (int node = 0, next = 0; node < grid.size(); ++node) {
        if (node == sampled[next]) {
            interpolation_.add_row({next++, {1}});
        } else {
            const int first = std::clamp(next - count / 2, 1, samples - count);
            interpolation_.add_row(grid.interpolation_among(sampled, first, count, grid.x(node)));
        }
    }
}

void NormalMove::apply(const Columns& input, Columns& output) {
    integrals_.multiply(input, samples_);
    interpolation_.multiply(samples_, output);
}

}  // namespace merton76::detail::forward
