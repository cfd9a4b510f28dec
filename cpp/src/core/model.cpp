#include <merton76/model.hpp>

#include <cmath>

#include "core/domain.hpp"

namespace merton76 {

namespace domains = detail::domains;

Merton Merton::from_log_jump(double sigma, double log_jump_mean, double jump_vol,
                             double jump_freq) {
    detail::Domain{"log_jump_mean", -30, 30}.check(log_jump_mean);
    domains::jump_vol.check(jump_vol);
    const Merton model{sigma, std::expm1(log_jump_mean + jump_vol * jump_vol / 2), jump_vol,
                       jump_freq};
    model.check();
    return model;
}

double Merton::log_jump_mean() const { return std::log1p(mean_jump) - jump_vol * jump_vol / 2; }

std::complex<double> Merton::characteristic_function(std::complex<double> u, double expiry) const {
    check();
    domains::expiry.check(expiry);
    constexpr detail::Domain frequency{"u", -1e150, 1e150};
    frequency.check(u.real());
    frequency.check(u.imag());

    const std::complex<double> z{-u.imag(), u.real()};  // iu
    std::complex<double> exponent = sigma * sigma / 2 * z * (z - 1.0);
    if (jump_freq > 0) {
        const auto jump = std::exp(z * (log_jump_mean() + jump_vol * jump_vol / 2 * z));
        exponent += jump_freq * (jump - 1.0 - z * mean_jump);
    }
    return std::exp(exponent * expiry);
}

std::array<double, 4> Merton::cumulants(double expiry) const {
    check();
    domains::expiry.check(expiry);
    // The jumps add λT times the raw moments of ln(1 + J).
    const double variance = sigma * sigma * expiry;
    const double jumps = jump_freq * expiry;
    const double mean = log_jump_mean();
    const double mean2 = mean * mean;
    const double vol2 = jump_vol * jump_vol;
    return {jumps * (mean - mean_jump) - variance / 2, jumps * (mean2 + vol2) + variance,
            jumps * mean * (mean2 + 3 * vol2),
            jumps * (mean2 * mean2 + 6 * mean2 * vol2 + 3 * vol2 * vol2)};
}

void Merton::check() const {
    domains::sigma.check(sigma);
    domains::mean_jump.check(mean_jump);
    domains::jump_vol.check(jump_vol);
    domains::jump_freq.check(jump_freq);
}

}  // namespace merton76
