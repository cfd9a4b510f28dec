#pragma once

#include <merton76/batch.hpp>
#include <merton76/model.hpp>

namespace merton76::detail {

/// A batch of one row.
inline Batch batch_of(const Merton& model, const Market& market, const Option& option) {
    return {.sigma = model.sigma,
            .mean_jump = model.mean_jump,
            .jump_vol = model.jump_vol,
            .jump_freq = model.jump_freq,
            .kind = option.kind,
            .spot = market.spot,
            .strike = option.strike,
            .expiry = option.expiry,
            .rate = market.rate,
            .dividend_yield = market.dividend_yield,
            .exercise = option.exercise,
            .dividends = market.dividends};
}

}  // namespace merton76::detail
