#pragma once

#include <merton76/batch.hpp>

namespace merton76::detail {

/// What a Batch and Quotes have in common, from a Market and an Option, or from Quotes as both.
/// The result has one row, and no model or price yet.
template <class Columns>
Columns with_terms(const auto& market, const auto& option) {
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
    auto batch = with_terms<Batch>(market, option);
    batch.model = model;
    batch.payoff = option.payoff;
    batch.fixings = option.fixings;
    if (const auto& barrier = option.barrier)
        batch.barrier = {barrier->lower, barrier->upper, barrier->knock, barrier->rebate,
                         barrier->times};
    return batch;
}

/// For a job that reads no more of a contract than its strike and expiry.
inline Batch with_plain_calls(Batch batch) {
    batch.kind = Kind::call;
    batch.exercise = European{};
    batch.payoff = PayoffType::vanilla;
    batch.barrier.reset();
    batch.fixings = {};
    return batch;
}

}  // namespace merton76::detail
