#pragma once

#include <merton76/batch.hpp>

namespace merton76::detail {

/// A batch of one row.
inline Batch batch_of(const AnyModel& model, const Market& market, const Option& option) {
    return {.kind = option.kind,
            .spot = market.spot,
            .strike = option.strike,
            .expiry = option.expiry,
            .rate = market.rate,
            .dividend_yield = market.dividend_yield,
            .exercise = option.exercise,
            .dividends = market.dividends,
            .rate_curve = market.rate_curve,
            .dividend_yield_curve = market.dividend_yield_curve,
            .model = model};
}

}  // namespace merton76::detail
