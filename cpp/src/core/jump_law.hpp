#pragma once

#include <cmath>
#include <complex>

#include <merton76/model.hpp>

namespace merton76::detail {

/// The law of one jump J, where ln(1 + J) is normal. How often jumps come is no part of it.
struct JumpLaw {
    double mean_jump = 0;      ///< m = E[J]
    double jump_vol = 0;       ///< δ, the standard deviation of ln(1 + J)
    double log_jump_mean = 0;  ///< the mean of ln(1 + J)

    JumpLaw() = default;
    JumpLaw(double mean, double vol)
        : mean_jump{mean}, jump_vol{vol}, log_jump_mean{std::log1p(mean) - vol * vol / 2} {}
    explicit JumpLaw(const Merton& model) : JumpLaw{model.mean_jump, model.jump_vol} {}

    /// Earnings are one sure jump, of mean 0.
    [[nodiscard]] static JumpLaw of_earnings(double variance) { return {0, std::sqrt(variance)}; }

    [[nodiscard]] double variance() const { return jump_vol * jump_vol; }

    /// E[(1 + J)^z]
    [[nodiscard]] std::complex<double> transform(std::complex<double> z) const {
        return std::exp(z * (log_jump_mean + variance() / 2 * z));
    }

    /// The sum of ln(1 + J) over this many jumps, from one standard normal draw.
    [[nodiscard]] double draw(double count, double normal) const {
        return count * log_jump_mean + std::sqrt(count) * jump_vol * normal;
    }

    friend bool operator==(const JumpLaw&, const JumpLaw&) = default;
};

/// λm: the drift that offsets the jumps, so that they leave the forward as it is.
inline double compensator(const Merton& model) { return model.jump_freq * model.mean_jump; }

/// The model of 1/S with the share as numeraire: λ becomes λ(1 + m), and 1 + m its reciprocal.
inline Merton mirrored(const Merton& model) {
    const auto [sigma, mean_jump, jump_vol, jump_freq] = model;
    return {sigma, -mean_jump / (1 + mean_jump), jump_vol, jump_freq * (1 + mean_jump)};
}

}  // namespace merton76::detail
