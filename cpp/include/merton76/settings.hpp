#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <merton76/api.hpp>

namespace merton76 {

enum class Method : std::uint8_t {
    automatic,    ///< the fastest that meets the tolerance
    series,       ///< Merton's series
    fft,          ///< Carr-Madan
    integration,  ///< adaptive quadrature of Lewis' integral
    fd,           ///< the PIDE in time steps: see CnabSolver
};

/// The rows of a call that missed its tolerance.
struct MissedTolerance {
    std::vector<std::size_t> rows;  ///< ascending
    std::vector<double> errors;     ///< the error reached in each, in money
    std::string message;
};

struct Settings {
    /// Read by price() and greeks(). An engine class is its own method.
    Method method = Method::automatic;

    /// Bound on the price error, as a fraction of max(spot, strike), or of 1 for a cash digital, a
    /// touch or a variance swap. Unset, it is 1e-10 for a plain European, 1e-5 for an Asian or a
    /// lookback under local vol or cash dividends, 1e-4 for an engine on the caller's own grid, and
    /// else 1e-6.
    std::optional<double> tol{};

    /// The most threads to use, or 0 for default_threads(). Results do not depend on it.
    int threads = 0;

    /// Called once, after all results are written, if any row missed `tol`. Without it the call
    /// throws AccuracyError instead.
    std::function<void(const MissedTolerance&)> on_missed_tolerance{};

    /// Polled on the calling thread about 20 times a second. True ends the call with Interrupted.
    std::function<bool()> should_stop{};
};

/// One for each core that the calling thread may run on, within its container's CPU quota.
[[nodiscard]] MERTON76_API int default_threads();

}  // namespace merton76
