#pragma once

#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include <merton76/curve.hpp>

/// Times are years from today. Rates and yields are continuously compounded.
namespace merton76 {

enum class Kind : std::int8_t { put = -1, call = 1 };

/// Exercise at expiry only.
struct European {
    friend bool operator==(const European&, const European&) = default;
};

/// Exercise at any time from `start` until expiry.
struct American {
    double start = 0;
    friend bool operator==(const American&, const American&) = default;
};

/// Exercise at `times`, given in any order, and always at expiry.
struct Bermudan {
    std::vector<double> times{};
    friend bool operator==(const Bermudan&, const Bermudan&) = default;
};

using Exercise = std::variant<European, American, Bermudan>;

/// Drops the spot by `cash`, to no less than zero. It counts when 0 < time ≤ expiry. A holder who
/// may exercise at that time may do so just before the drop, or just after.
struct Dividend {
    double time = 0;
    double cash = 0;
};

struct Market {
    double spot = 0;
    double rate = 0;
    double dividend_yield = 0;
    std::vector<Dividend> dividends{};
    /// Each takes the place of its flat rate, which must then be left at 0.
    std::optional<Curve> rate_curve{};
    std::optional<Curve> dividend_yield_curve{};
};

struct Option {
    Kind kind = Kind::call;
    double strike = 0;
    double expiry = 0;
    Exercise exercise{};
};

}  // namespace merton76
