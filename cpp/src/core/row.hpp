#pragma once

#include <algorithm>

#include "core/coefficients.hpp"
#include "core/payoff.hpp"

namespace merton76::detail {

/// One row of a batch.
struct Row {
    Coefficients today;
    Payoff payoff;
    double spot;
    double expiry;

    /// What a tolerance is a fraction of.
    [[nodiscard]] double scale() const { return std::max(spot, payoff.strike); }

    // In the payoff's bounded form.
    [[nodiscard]] double x() const { return payoff.x_at(spot); }
    [[nodiscard]] double unit() const { return payoff.unit(spot); }
};

}  // namespace merton76::detail
