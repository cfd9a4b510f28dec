#pragma once

#include <cstdint>
#include <limits>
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

/// What an option pays. A touch needs a barrier, and reads neither the kind nor the strike.
enum class PayoffType : std::uint8_t {
    vanilla,
    cash,                 ///< 1 if in the money
    asset,                ///< the spot if in the money
    one_touch,            ///< 1 when the barrier is hit; if it never is, the rebate at expiry
    one_touch_at_expiry,  ///< the same, with the 1 paid at expiry
    no_touch,             ///< 1 at expiry if the barrier was never hit; else the rebate, when it is
    variance_swap,        ///< the realised variance a year, less the strike: see variance_swap()

    // These need Fixings, of which A is the mean. A floating one's strike must be left at 0.
    asian,              ///< a call pays (A − K)⁺, and a put (K − A)⁺
    floating_asian,     ///< a call pays (S_T − A)⁺, and a put (A − S_T)⁺
    lookback,           ///< a call pays (max − K)⁺, and a put (K − min)⁺
    floating_lookback,  ///< a call pays (S_T − min)⁺, and a put (max − S_T)⁺
};

/// The spots that an Asian or a lookback observes. A fixing sees the spot after that instant's
/// earnings and dividend.
struct Fixings {
    std::vector<double> times{};  ///< ascending. Today's spot counts only if 0 is among them.
    std::vector<double> past{};   ///< those that are known
};

enum class Knock : std::uint8_t {
    out,  ///< the option ends when the barrier is hit, and the rebate is paid then
    in,   ///< it begins then; if it never does, the rebate is paid at expiry
};

/// A barrier is hit when the spot is at or beyond it at a time when it is monitored, today
/// included. At one instant the order is: exercise, earnings, dividend, the barrier's check,
/// exercise.
template <class Number>
struct BasicBarrier {
    Number lower{0.0};                                      ///< 0 for none
    Number upper{std::numeric_limits<double>::infinity()};  ///< infinity for none
    Knock knock = Knock::out;
    Number rebate{0.0};
    /// The only times at which it is monitored, in any order. Empty, it is monitored continuously.
    std::vector<double> times{};
};

using Barrier = BasicBarrier<double>;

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
    PayoffType payoff = PayoffType::vanilla;
    std::optional<Barrier> barrier{};
    Fixings fixings{};
};

}  // namespace merton76
