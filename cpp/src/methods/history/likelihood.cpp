#include "methods/history/likelihood.hpp"

#include <cmath>
#include <numbers>

#include "methods/history/mixture.hpp"
#include "numerics/isa.hpp"

namespace merton76::detail::history {

Mixture::Mixture(double mean, double variance, double jump_mean, double jump_variance, double jumps)
    : mean_{mean},
      variance_{variance},
      jump_mean_{jump_mean},
      jump_variance_{jump_variance},
      jumps_{jumps},
      log_poisson_{-jumps} {
    terms_.reserve(32);
}

const Term* Mixture::terms(std::size_t count) {
    while (terms_.size() < count) {
        const auto k = static_cast<double>(terms_.size());
        const double variance = variance_ + k * jump_variance_;
        terms_.push_back({mean_ + k * jump_mean_, 1 / variance,
                          log_poisson_ - std::log(2 * std::numbers::pi * variance) / 2});
        log_poisson_ += std::log(jumps_ / (k + 1));
    }
    return terms_.data();
}

double to_coordinate(int axis, double parameter) {
    if (axis == log_jump) return std::log1p(parameter);
    if (axis == jump_variance) return parameter * parameter;
    return axis == drift ? parameter : std::log(parameter);
}

double to_parameter(int axis, double coordinate) {
    if (axis == log_jump) return std::expm1(coordinate);
    if (axis == jump_variance) return std::sqrt(coordinate);
    return axis == drift ? coordinate : std::exp(coordinate);
}

namespace {

Expansion of_group(const Group& group, const Point& at, double depth, double* jump_probability) {
    const double variance = std::exp(2 * at[log_sigma]) * group.years;
    const double jumps = std::exp(at[log_freq]) * group.years;
    const double compensator = jumps * std::expm1(at[log_jump]);
    Mixture mixture{at[drift] * group.years - variance / 2 - compensator, variance,
                    at[log_jump] - at[jump_variance] / 2, at[jump_variance], jumps};
    const WeightedReturns given{group.returns.data(), group.weights.data(), group.returns.size(),
                                jump_probability};
    const Sums sums = with_isa([&](auto isa) { return sum_mixture(isa, mixture, given, depth); });

    // In the mixture's own μ, v/2, a, w/2 and ln λ, (ln f)″ = f″/f − (f′/f)².
    Point gradient;
    Square hessian;
    for (int a = 0; a < axes; ++a) {
        const auto [order, power] = derivatives[a];
        gradient[a] = sums.moments[order][power];
        for (int b = 0; b <= a; ++b) {
            hessian(a, b) = hessian(b, a) =
                sums.moments[order + derivatives[b].order][power + derivatives[b].power] -
                sums.products[a][b];
        }
    }
    const double all_jumps = jumps * sums.moments[0][0];  // the factor e^−λ
    gradient[4] -= all_jumps;
    hessian(4, 4) -= all_jumps;

    // The chain rule. Only μ and v/2 are curved in the coordinates.
    const double gross = jumps + compensator;
    const Square jacobian{{-variance, -gross, 0, -compensator, group.years},
                          {variance, 0, 0, 0, 0},
                          {0, 1, -0.5, 0, 0},
                          {0, 0, 0.5, 0, 0},
                          {0, 0, 0, 1, 0}};
    Square curved = Square::Zero();
    curved(log_sigma, log_sigma) = 2 * variance * (gradient[1] - gradient[0]);
    curved(log_jump, log_jump) = curved(log_jump, log_freq) = curved(log_freq, log_jump) =
        -gross * gradient[0];
    curved(log_freq, log_freq) = -compensator * gradient[0];
    return {at, sums.log_density, jacobian.transpose() * gradient,
            jacobian.transpose() * hessian * jacobian + curved};
}

}  // namespace

Expansion Likelihood::operator()(const Point& at, std::span<double> jump_probability) const {
    constexpr double seconds_a_return = 30e-9;
    double seconds = 0;
    for (const Group& group : sample)
        seconds += seconds_a_return * static_cast<double>(group.returns.size());
    std::vector<Expansion> parts(sample.size());
    workers.for_each(sample.size(), seconds, [&](std::size_t index) {
        const Group& group = sample[index];
        std::vector<double> chances(jump_probability.empty() ? 0 : group.returns.size());
        parts[index] = of_group(group, at, depth, chances.empty() ? nullptr : chances.data());
        for (std::size_t i = 0; !chances.empty() && i < group.places.size(); ++i)
            jump_probability[group.places[i]] = chances[i];
    });
    Expansion whole{at};
    for (const Expansion& part : parts) {
        whole.value += part.value;
        whole.gradient += part.gradient;
        whole.hessian += part.hessian;
    }
    return whole;
}

}  // namespace merton76::detail::history
