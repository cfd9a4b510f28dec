#include "methods/pide/cnab/jump_operator.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "numerics/coarsening.hpp"
#include "numerics/interpolation.hpp"

namespace merton76::detail {
namespace {

/// A narrow law: three-point Gauss-Hermite, each point interpolated by a cubic.
JumpWeights narrow_weights(double mean, double deviation) {
    const double spread = std::numbers::sqrt3 * deviation;
    const int first = static_cast<int>(std::floor(mean - spread)) - 1;
    std::vector<double> weights(static_cast<std::size_t>(std::floor(mean + spread) + 3 - first));
    for (const auto& [point, share] :
         {std::pair{mean - spread, 1. / 6}, {mean, 2. / 3}, {mean + spread, 1. / 6}}) {
        const double node = std::floor(point);
        auto index = static_cast<std::size_t>(node - 1 - first);
        for (const double weight : cubic_weights(point - node)) weights[index++] += share * weight;
    }
    return {first, std::move(weights)};
}

}  // namespace

JumpWeights jump_weights(double mean, double deviation, double negligible, double fourth_cumulant) {
    if (deviation < 1) return narrow_weights(mean, deviation);

    // Samples of the density have its moments to within about e^(−2π² deviation²).
    const double reach = deviation * std::sqrt(-2 * std::log(std::min(negligible, 1e-6)));
    const int first = static_cast<int>(std::ceil(mean - reach));
    std::vector<double> weights(static_cast<std::size_t>(mean + reach + 1 - first));
    const double edgeworth = fourth_cumulant / (24 * std::pow(deviation, 4));
    for (int offset = first; double& weight : weights) {
        const double score = (offset++ - mean) / deviation;
        const double square = score * score;
        weight = std::exp(-square / 2) * (1 + edgeworth * (square * (square - 6) + 3));
    }
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight /= total;
    return {first, std::move(weights)};
}

/// A law's weights, on a grid that is `ratio` times as coarse as the plan's.
struct JumpOperator::Rule {
    int ratio = 1;
    double shortfall = 0;  ///< of the weights' mean from the law's, in x
    JumpWeights jump{};

    Rule(const JumpLaw& law, double fine_step, double negligible, bool may_coarsen) {
        for (const int coarser : {4, 8}) {
            if (may_coarsen && 2 * coarser * fine_step <= law.jump_vol) ratio = coarser;
        }
        const bool is_coarse = ratio > 1;
        const double step = ratio * fine_step;
        const double variance = std::pow(law.jump_vol / step, 2) - (is_coarse ? 2. / 3 : 0);
        // A jump of a billion nodes leaves the grid as surely as a longer one.
        const double mean = std::clamp(law.log_jump_mean / step, -1e9, 1e9);
        shortfall = law.log_jump_mean - mean * step;
        jump = jump_weights(mean, std::sqrt(variance), negligible, is_coarse ? 1. / 15 : 0);
    }
};

JumpOperator::JumpOperator(const JumpLaw& law, const Plan& plan, double negligible,
                           bool may_coarsen)
    : JumpOperator{Rule{law, plan.step, negligible, may_coarsen}, plan} {}

// The spline back to the fine grid needs one coarse node before it and two after.
JumpOperator::JumpOperator(Rule rule, const Plan& plan)
    : nodes_{plan.nodes},
      ratio_{rule.ratio},
      first_input_{rule.jump.first - (ratio_ > 1 ? 1 : 0)},
      correlation_{std::move(rule.jump.weights), nodes_ / ratio_ + (ratio_ > 1 ? 3 : 0)},
      result_{plan.nodes} {
    const double step = ratio_ * plan.step;
    if (ratio_ > 1) z_blur_ = std::pow(std::sinh(step / 2) / (step / 2), 4);
    const int inputs = padded(correlation_.input_size());
    input_z_.resize(static_cast<std::size_t>(inputs));
    const double first_x = plan.first + first_input_ * step + rule.shortfall;
    with_isa([&](auto isa) { fill_exponential(isa, first_x, step, input_z_.data(), inputs); });
}

const double* JumpOperator::apply(const Level& level) {
    // Inputs [begin, end) come from the grid, and those on either side from the far field.
    const int inputs = correlation_.input_size();
    const int begin = std::clamp(-1 - first_input_, 0, inputs);
    const int end = std::clamp(nodes_ / ratio_ + 2 - first_input_, 0, inputs);
    double* input = correlation_.input();
    const auto on_input_nodes = [&](Line line) {
        line.slope *= level.stretch * z_blur_;
        return line;
    };
    with_isa([&](auto isa) {
        fill_line(isa, on_input_nodes(level.below), input_z_.data(), input, begin);
        fill_line(isa, on_input_nodes(level.above), input_z_.data() + end, input + end,
                  inputs - end);
        if (begin == end) return;
        const double* source = level.values.data() + (first_input_ + begin) * ratio_;
        if (ratio_ == 1) {
            std::copy_n(source, end - begin, input + begin);
        } else {
            coarsen(isa, ratio_, source, input + begin, end - begin);
        }
    });

    const double* output = correlation_.run();
    if (ratio_ == 1) return output;
    with_isa([&](auto isa) { refine(isa, ratio_, output + 1, result_.data(), nodes_ / ratio_); });
    return result_.data();
}

}  // namespace merton76::detail
