#include "core/log_return.hpp"

#include <algorithm>
#include <cmath>

#include "core/domain.hpp"

namespace merton76::detail {

double Jumps::envelope(double theta, double u) const {
    const double exponent =
        theta * log_jump_mean + jump_vol * jump_vol * (theta * theta - u * u) / 2;
    return std::exp(std::min(exponent, 600.0)) - 1 - theta * mean_jump;
}

void LogReturn::add_period(const Merton& model, double duration) {
    expiry += duration;
    diffusion += model.sigma * model.sigma * duration;
    if (const JumpLaw law{model}; jumps.empty() || jumps.back() != law) jumps.push_back({law});
    jumps.back().count += model.jump_freq * duration;
    jumps.back().duration += duration;
}

double LogReturn::variance() const { return std::max(diffusion + earnings, least_variance); }

double LogReturn::jump_count() const {
    double total = 0;
    for (const Jumps& each : jumps) total += each.count;
    return total;
}

LogReturn LogReturn::with_some_jumps() const {
    constexpr double least_count = 0.01;
    LogReturn law = *this;
    for (Jumps& each : law.jumps)
        each.count = std::max(each.count, least_count * each.duration / expiry);
    return law;
}

std::complex<double> LogReturn::characteristic_function(std::complex<double> u) const {
    constexpr Domain frequency{"u", -1e150, 1e150};
    frequency.check(u.real());
    frequency.check(u.imag());

    const std::complex<double> z{-u.imag(), u.real()};  // iu
    std::complex<double> exponent = (diffusion + earnings) / 2 * z * (z - 1.0);
    for (const Jumps& each : jumps) {
        if (each.count > 0) exponent += each.count * (each.transform(z) - 1.0 - z * each.mean_jump);
    }
    return std::exp(exponent);
}

std::array<double, 4> LogReturn::cumulants() const {
    std::array<double, 4> result{0 - (diffusion + earnings) / 2, diffusion + earnings};
    // Jumps add their count times the raw moments of ln(1 + J).
    for (const Jumps& each : jumps) {
        const double count = each.count;
        const double mean = each.log_jump_mean;
        const double mean2 = mean * mean;
        const double vol2 = each.variance();
        result[0] += count * (mean - each.mean_jump);
        result[1] += count * (mean2 + vol2);
        result[2] += count * mean * (mean2 + 3 * vol2);
        result[3] += count * (mean2 * mean2 + 6 * mean2 * vol2 + 3 * vol2 * vol2);
    }
    return result;
}

double LogReturn::log_envelope(double theta, double u) const {
    double total = variance() * (theta * theta - u * u - theta) / 2;
    for (const Jumps& each : jumps) total += each.count * each.envelope(theta, u);
    return total;
}

double LogReturn::greater_cumulant_function(double theta, double other) const {
    double total = variance() * std::max(theta * (theta - 1), other * (other - 1)) / 2;
    for (const Jumps& each : jumps)
        total += each.count * std::max(each.envelope(theta, 0), each.envelope(other, 0));
    return total;
}

double LogReturn::reach(double direction, double log_odds, double tilt) const {
    const auto length = [&](double theta) {
        return (log_odds + std::max(0.0, cumulant_function(tilt + direction * theta))) / theta;
    };
    return length(best_exponent(log_odds, length));
}

double LogReturn::gaussian_exponent(double log_odds) const {
    // Rare jumps add little variance, yet rule the tail once θ passes a few times 1/δ.
    double spread = std::max(cumulants()[1], least_variance);
    for (const Jumps& each : jumps) {
        if (each.count > 0) spread = std::max(spread, each.jump_vol * each.jump_vol / 4);
    }
    return std::min(std::sqrt(2 * log_odds / spread), 1e9);
}

}  // namespace merton76::detail
