#pragma once

#include <array>
#include <complex>
#include <vector>

#include "core/jump_law.hpp"

namespace merton76::detail {

/// Floor on σ²T: far below any effect on a price, and its powers in the Greeks stay finite.
inline constexpr double least_variance = 1e-100;

/// The jumps of a stretch of time in which they have one law.
struct Jumps : JumpLaw {
    double count = 0;     ///< ∫λ dt
    double duration = 0;  ///< ∫dt

    /// A bound on Re(E[(1 + J)^z] − 1 − zm) at z = θ + iu, which is exact at u = 0.
    [[nodiscard]] double envelope(double theta, double u) const;
};

/// The law of X = ln(S_T / forward), and the bounds on it that size every grid. With z = θ + iu,
///
///     ln E[e^(zX)] = variance · z(z − 1)/2 + Σ count · (E[(1 + J)^z] − 1 − zm).
///
/// Periods and earnings are independent, so each only adds to that exponent.
struct LogReturn {
    double expiry = 0;
    double diffusion = 0;      ///< ∫σ² dt
    double earnings = 0;       ///< Σ vol²
    std::vector<Jumps> jumps;  ///< today's law first

    LogReturn() = default;
    LogReturn(const Merton& model, double duration) { add_period(model, duration); }

    void add_period(const Merton& model, double duration);

    /// The variance of the normal part.
    [[nodiscard]] double variance() const;

    /// The mean number of jumps.
    [[nodiscard]] double jump_count() const;

    /// The same with enough jumps to size a grid for: those so rare that they move no price still
    /// move its derivative in λ.
    [[nodiscard]] LogReturn with_some_jumps() const;

    [[nodiscard]] std::complex<double> characteristic_function(std::complex<double> u) const;
    [[nodiscard]] std::array<double, 4> cumulants() const;

    /// κ(θ) = ln E[e^(θX)]
    [[nodiscard]] double cumulant_function(double theta) const { return log_envelope(theta, 0); }

    /// A bound on κ for a path that may change between two exponents at any time.
    [[nodiscard]] double greater_cumulant_function(double theta, double other) const;

    /// A bound on ln |E[e^((θ + iu)X)]| that falls as u grows.
    [[nodiscard]] double log_envelope(double theta, double u) const;

    /// How far X may go this way at any time, by Chernoff and Doob. With a `tilt` of 1 the odds are
    /// those with the share as numeraire.
    [[nodiscard]] double reach(double direction, double log_odds, double tilt = 0) const;

    /// A θ > 0 at which `objective` is nearly least. It is a Chernoff bound, of the shape
    /// (log_odds + κ(±θ))/θ, which falls and then rises.
    template <class Objective>
    [[nodiscard]] double best_exponent(double log_odds, const Objective& objective) const {
        constexpr double stride = 1.3;  // the minimum is flat: this comes within 1% of it
        double theta = gaussian_exponent(log_odds);
        double least = objective(theta);
        // Jumps move the best θ down, and a jump that goes the other way can move it up. Where
        // κ has overflowed it is flat, and the objective only seems to fall.
        const double factor =
            least < overflow && objective(theta * stride) < least ? stride : 1 / stride;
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

}  // namespace merton76::detail
