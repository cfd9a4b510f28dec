#include "core/log_return.hpp"

#include <algorithm>
#include <cmath>

namespace merton76::detail {

LogReturn::LogReturn(const Merton& model, double expiry)
    : variance{std::max(model.sigma * model.sigma * expiry, least_variance)},
      jumps{model.jump_freq * expiry},
      mean_jump{model.mean_jump},
      jump_vol{model.jump_vol},
      log_jump_mean{model.log_jump_mean()} {}

double LogReturn::log_envelope(double theta, double u) const {
    const double square = theta * theta - u * u;
    const double exponent = theta * log_jump_mean + jump_vol * jump_vol * square / 2;
    const double jump = std::exp(std::min(exponent, 600.0));
    return variance * (square - theta) / 2 + jumps * (jump - 1 - theta * mean_jump);
}

double LogReturn::total_variance() const {
    return variance + jumps * (log_jump_mean * log_jump_mean + jump_vol * jump_vol);
}

double LogReturn::gaussian_exponent(double log_odds) const {
    // Rare jumps add little variance, yet rule the tail once θ passes a few times 1/δ.
    const double spread = std::max(total_variance(), jumps > 0 ? jump_vol * jump_vol / 4 : 0);
    return std::min(std::sqrt(2 * log_odds / spread), 1e9);
}

}  // namespace merton76::detail
