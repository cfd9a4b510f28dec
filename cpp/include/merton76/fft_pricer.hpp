#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <merton76/api.hpp>
#include <merton76/batch.hpp>
#include <merton76/greeks.hpp>
#include <merton76/settings.hpp>

namespace merton76 {

enum class Quadrature : std::uint8_t {
    simpson,      ///< 1/3, 4/3, 2/3, 4/3, … and 1/3 last, whatever the size
    trapezoidal,  ///< 1/2, 1, 1, … 1/2
};

/// Frequencies u_j = jΔu and log-strikes k_n = ln(spot) + (n − N/2)Δk, for j, n = 0 … N − 1.
struct MERTON76_API FftGrid {
    std::size_t size = 4096;       ///< N, any size from 2
    double frequency_step = 0.01;  ///< Δu
    /// Δk. Unset, it is 2π/(NΔu) and the sum is one FFT; any other step takes a fractional FFT.
    std::optional<double> log_strike_step{};
    double damping = 1.5;  ///< α, anything but the poles 0 and −1
    Quadrature quadrature = Quadrature::simpson;

    /// The grid's N strikes. Evaluating at them gives the whole transform, uninterpolated.
    [[nodiscard]] std::vector<double> strikes(double spot) const;
};

/// Plain Europeans by Fourier transform: one transform prices every strike of an expiry.
///
/// Carr and Madan (1999), "Option valuation using the fast Fourier transform"; Chourdakis (2004),
/// "Option pricing using the fractional FFT".
struct MERTON76_API FftPricer {
    /// Unset, the pricer sizes itself to Settings::tol. Given, results are that grid's own, linear
    /// in log-strike between nodes and not clipped to their bounds, and their error is measured
    /// against a converged price.
    std::optional<FftGrid> grid{};

    void evaluate(const Batch& batch, const Outputs& outputs, const Settings& settings = {}) const;
};

}  // namespace merton76
