#pragma once

#include <array>
#include <bit>

#include "core/jump_law.hpp"

namespace merton76::detail {

/// Forward rates, or their averages over some time.
struct Rates {
    double rate = 0;
    double dividend_yield = 0;

    [[nodiscard]] double carry() const { return rate - dividend_yield; }

    friend bool operator==(const Rates&, const Rates&) = default;
};

/// The coefficients of Merton's equation at one time.
struct Coefficients {
    Merton model;
    Rates rates;

    /// The rate at which S grows between jumps.
    [[nodiscard]] double growth() const { return rates.carry() - compensator(model); }

    /// The drift of ln S between jumps.
    [[nodiscard]] double drift() const { return growth() - model.sigma * model.sigma / 2; }

    friend bool operator==(const Coefficients&, const Coefficients&) = default;
};

/// Every coefficient, as a key for the rows that may share a solve. A new one joins it by itself.
inline auto key_of(const Coefficients& coefficients) {
    return std::bit_cast<std::array<double, sizeof(Coefficients) / sizeof(double)>>(coefficients);
}

}  // namespace merton76::detail
