#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

#include <merton76/api.hpp>
#include <merton76/model.hpp>

namespace merton76 {

/// Multiplies the spot by a lognormal of mean 1, whose log has standard deviation `vol`. It counts
/// when 0 < time ≤ expiry. At one instant the order is: exercise, earnings, dividend, exercise.
struct Earnings {
    double time = 0;
    double vol = 0;  ///< of the move itself, and not per √year

    friend bool operator==(const Earnings&, const Earnings&) = default;
};

/// Merton's model with parameters that are constant within each period, and with earnings.
///
/// Period i is (times[i − 1], times[i]]. The first starts today, and the last goes on for ever.
/// Each parameter has one value, or one for each period.
struct MERTON76_API PiecewiseMerton {
    std::vector<double> times{};
    std::vector<double> sigma{};
    std::vector<double> mean_jump{0.0};
    std::vector<double> jump_vol{0.0};
    std::vector<double> jump_freq{0.0};
    std::vector<Earnings> earnings{};  ///< in any order

    /// The parameters of one period of a checked model.
    [[nodiscard]] Merton period(std::size_t index) const;

    /// E[exp(iuX)] for X = ln(S_T / forward).
    [[nodiscard]] std::complex<double> characteristic_function(std::complex<double> u,
                                                               double expiry) const;

    /// The first four cumulants of ln(S_T / forward).
    [[nodiscard]] std::array<double, 4> cumulants(double expiry) const;

    /// Throws InvalidArgument if a list has the wrong length, or a value is outside its domain.
    void check() const;

    friend bool operator==(const PiecewiseMerton&, const PiecewiseMerton&) = default;
};

}  // namespace merton76
