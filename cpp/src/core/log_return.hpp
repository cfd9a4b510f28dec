#pragma once

#include <merton76/model.hpp>

namespace merton76::detail {

/// The law of X = ln(S_T / forward), and the bounds on it that size every grid.
struct LogReturn {
    double variance;  ///< σ²T
    double jumps;     ///< λT
    double mean_jump;
    double jump_vol;
    double log_jump_mean;

    LogReturn(const Merton& model, double expiry);

    /// κ(θ) = ln E[e^(θX)]
    [[nodiscard]] double cumulant_function(double theta) const { return log_envelope(theta, 0); }

    /// A bound on ln |E[e^((θ + iu)X)]| that falls as u grows.
    [[nodiscard]] double log_envelope(double theta, double u) const;

    /// The variance of X, jumps included.
    [[nodiscard]] double total_variance() const;

    /// A θ > 0 at which `objective` is nearly least. It is a Chernoff bound, of the shape
    /// (log_odds + κ(±θ))/θ, which falls and then rises.
    template <class Objective>
    [[nodiscard]] double best_exponent(double log_odds, const Objective& objective) const {
        double theta = gaussian_exponent(log_odds);
        double least = objective(theta);
        // Jumps move the best θ down, and a jump that goes the other way can move it up.
        const double factor = objective(theta * 1.3) < least ? 1.3 : 1 / 1.3;
        for (int step = 0; step < 100; ++step) {
            const double next = objective(theta * factor);
            if (next >= least && least < overflow) break;
            least = next;
            theta *= factor;
        }
        return theta;
    }

  private:
    static constexpr double overflow = 1e100;
    [[nodiscard]] double gaussian_exponent(double log_odds) const;
};

/// Floor on σ²T: far below any effect on a price, and its powers in the Greeks stay finite.
inline constexpr double least_variance = 1e-100;

}  // namespace merton76::detail
