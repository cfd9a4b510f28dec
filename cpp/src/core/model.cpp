#include <merton76/model.hpp>

#include <cmath>

#include "core/domain.hpp"
#include "core/log_return.hpp"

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

double Merton::log_jump_mean() const { return detail::JumpLaw{*this}.log_jump_mean; }

std::complex<double> Merton::characteristic_function(std::complex<double> u, double expiry) const {
    check();
    domains::expiry.check(expiry);
    return detail::LogReturn{*this, expiry}.characteristic_function(u);
}

std::array<double, 4> Merton::cumulants(double expiry) const {
    check();
    domains::expiry.check(expiry);
    return detail::LogReturn{*this, expiry}.cumulants();
}

void Merton::check() const {
    domains::sigma.check(sigma);
    domains::mean_jump.check(mean_jump);
    domains::jump_vol.check(jump_vol);
    domains::jump_freq.check(jump_freq);
}

}  // namespace merton76
