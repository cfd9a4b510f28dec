#pragma once

#include <vector>

#include <merton76/api.hpp>
#include <merton76/piecewise_merton.hpp>

namespace merton76 {

/// Merton's jumps, with a σ that depends on the spot and the time (Andersen and Andreasen 2000).
///
/// Periods, jumps and earnings are as in PiecewiseMerton. Within a period σ is linear in ln(spot)
/// between `spots`, and flat outside them. Greeks hold the local vols fixed at their spots.
struct MERTON76_API LocalVolMerton {
    std::vector<double> times{};
    std::vector<double> spots{};               ///< ascending
    std::vector<std::vector<double>> sigma{};  ///< as [period][spot]
    std::vector<double> mean_jump{0.0};
    std::vector<double> jump_vol{0.0};
    std::vector<double> jump_freq{0.0};
    std::vector<Earnings> earnings{};

    /// Throws InvalidArgument if a list has the wrong length, or a value is outside its domain.
    void check() const;

    friend bool operator==(const LocalVolMerton&, const LocalVolMerton&) = default;
};

}  // namespace merton76
