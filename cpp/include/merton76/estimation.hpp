#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include <merton76/api.hpp>
#include <merton76/model.hpp>
#include <merton76/settings.hpp>

/// The model from a price history, by maximum likelihood. The drift is the growth of the mean:
/// E[S_t] = S_0 exp(drift × t). Of Settings these read `threads` and `should_stop`.
namespace merton76 {

struct History {
    std::span<const double> log_returns{};
    double periods_per_year = 252;

    /// How many periods each return spans, as one after stale prices spans several. Empty means 1.
    std::span<const double> periods{};

    /// Of rounded prices, as a log return. A period's sigma is kept above it, or else the
    /// jumps would fit the rounding.
    double tick = 0;
};

/// A number for each of sigma, mean_jump, jump_vol, jump_freq and drift, in that order.
using ByParameter = std::array<double, 5>;

struct LogLikelihood {
    double value = 0;
    ByParameter gradient{};
    std::array<ByParameter, 5> hessian{};
};

/// The exact one, with any number of jumps in a period. At a jump_freq of 0 its derivatives in
/// jump_freq are NaN.
[[nodiscard]] MERTON76_API LogLikelihood log_likelihood(const Merton& model, double drift,
                                                        const History& history,
                                                        const Settings& settings = {});

/// The parameters to hold.
struct FixedParameters {
    std::optional<double> sigma{};
    std::optional<double> mean_jump{};
    std::optional<double> jump_vol{};
    std::optional<double> jump_freq{};
    std::optional<double> drift{};
};

struct Estimate {
    Merton model;
    double drift = 0;

    /// 0 if fixed, and infinite where the history sets no limit. They assume independent returns.
    ByParameter standard_errors{};

    double log_likelihood = 0;

    /// Twice the gain in the log-likelihood over the best model with no jumps.
    double likelihood_ratio = 0;

    /// Whether that ratio is one that returns with no jumps reach less than once in a hundred.
    bool has_significant_jumps = false;

    /// The likelihood still rises as sigma falls, so sigma is the least that the search allows.
    bool is_sigma_on_bound = false;

    /// For each return, the chance that it held a jump.
    std::vector<double> jump_probability;
};

/// The highest maximum of the likelihood away from sigma = 0, where it is unbounded.
[[nodiscard]] MERTON76_API Estimate estimate(const History& history,
                                             const FixedParameters& fixed = {},
                                             const Settings& settings = {});

}  // namespace merton76
