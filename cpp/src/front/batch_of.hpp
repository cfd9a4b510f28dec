#pragma once

#include <merton76/batch.hpp>

namespace merton76::detail {

/// One option as a Batch or as Quotes, with no model or price yet.
template <class Columns>
Columns one_row(const Market& market, const Option& option) {
    return {.kind = option.kind,
            .spot = market.spot,
            .strike = option.strike,
            .expiry = option.expiry,
            .rate = market.rate,
            .dividend_yield = market.dividend_yield,
            .exercise = option.exercise,
            .dividends = market.dividends,
            .rate_curve = market.rate_curve,
            .dividend_yield_curve = market.dividend_yield_curve};
}

inline Batch batch_of(const AnyModel& model, const Market& market, const Option& option) {
    auto batch = one_row<Batch>(market, option);
    batch.model = model;
    return batch;
}

}  // namespace merton76::detail
