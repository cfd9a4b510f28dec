#include "methods/european/black_vol.hpp"

#include <cmath>

namespace merton76::detail {

VolStatus status_of(const QuoteBlock& block, int i) {
    if (std::isnan(block.price[i])) return VolStatus::no_price;
    if (block.expiry[i] <= 0) return VolStatus::no_time_left;
    if (block.time_value[i] < 0) return VolStatus::below_intrinsic;
    if (block.headroom[i] <= 0) return VolStatus::above_bound;
    return block.time_value[i] == 0 ? VolStatus::at_intrinsic : VolStatus::ok;
}

void use_zero_rates(QuoteBlock& block, const Timeline& timeline) {
    for (int i = 0; i < padded(block.count); ++i) {
        const auto [rate, dividend_yield] =
            timeline.average_rates({block.rate[i], block.dividend_yield[i]}, 0, block.expiry[i]);
        block.rate[i] = rate;
        block.dividend_yield[i] = dividend_yield;
    }
}

ImpliedVol black_vol(double price, const Row& row, const Timeline& timeline) {
    QuoteBlock block;
    block.count = 1;
    for (int i = 0; i < padding; ++i) {
        block.price[i] = price;
        block.sign[i] = row.payoff.sign();
        block.spot[i] = row.spot;
        block.strike[i] = row.payoff.strike;
        block.expiry[i] = row.expiry;
        block.rate[i] = row.today.rates.rate;
        block.dividend_yield[i] = row.today.rates.dividend_yield;
    }
    use_zero_rates(block, timeline);
    with_isa([&](auto isa) { find_black_vols(isa, block); });
    return {block.vol[0], status_of(block, 0)};
}

}  // namespace merton76::detail
