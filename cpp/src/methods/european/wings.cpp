#include "methods/european/wings.hpp"

#include <algorithm>
#include <utility>

#include "core/tolerances.hpp"

namespace merton76::detail {
namespace {

/// The error over the time value that needs no second pricing, at the default tolerance. Some
/// five deviations out, where that is reached, it moves the vol by a thirtieth as much.
constexpr double default_share = 1e-3;

/// A looser tolerance raises the share in proportion, up to this.
constexpr double greatest_share = 0.1;

/// The series' error comes near its bound, where a transform's stays well below.
constexpr double series_margin = 0.1;

/// With a smaller ∫λ dt, the derivative in λ is out of all proportion to the value.
constexpr double rare_jumps = 1e-6;

}  // namespace

Wings::Wings(Slab& slab)
    : slab_{slab},
      share_{std::clamp(default_share * slab.job().tol / european_tol, default_share,
                        greatest_share)} {}

void Wings::note(const Block& block, Claim claim) {
    if (block.payoff != PayoffType::vanilla) return;  // a digital has no implied vol
    int found[Block::capacity];
    const double share = claim == Claim::out_of_the_money ? series_margin * share_ : share_;
    const int count =
        with_isa([&](auto isa) { return list_unresolved(isa, block, claim, share, found); });
    if (count == 0) return;
    const bool has_series = slab_.has_one_jump_law(block.rows[0]);
    for (const int i : std::span{found}.first(static_cast<std::size_t>(count))) {
        // A row that misses the tolerance is reported with this error.
        const double allowed = slab_.job().tol * std::max(block.spot[i], block.strike[i]);
        const double error =
            block.error[i] + rounding_of_price * std::max(block.asset[i], block.cash[i]);
        if (block.expiry[i] == 0 || error > allowed) continue;
        if (has_series) {
            for_series_.push_back(block.rows[i]);
        } else {
            const double time_value =
                std::min(block.asset[i], block.cash[i]) - block.partials[V][i];
            of_group_.push_back({.log_moneyness = block.log_moneyness[i],
                                 .error = block.error[i] / block.cash[i],
                                 .partials = {time_value / block.cash[i]},
                                 .row = block.rows[i]});
        }
    }
}

void Wings::reprice_by_series() {
    reprice(
        for_series_, Solver::series,
        [&](std::uint32_t row) { return slab_.jumps(row) < rare_jumps; },
        [&](Block& block) {
            with_isa([&](auto isa) { sum_series_in_wings(isa, block, slab_.wanted()); });
        });
}

void Wings::reprice_group(const LogReturn& law) {
    if (of_group_.empty()) return;
    price_through_saddle_points(law, slab_.wanted(), of_group_, slab_.job().workers);
    for (FarOption& option : of_group_) {
        if (option.is_priced && option.error <= far_tol * option.partials[V]) continue;
        slab_.job().workers.check_in();
        price_by_largest_terms(law, option);
    }
    std::erase_if(of_group_, [](const FarOption& option) { return !option.is_priced; });
    std::vector<std::uint32_t> rows(of_group_.size());
    std::ranges::transform(of_group_, rows.begin(), &FarOption::row);

    const bool is_rare = std::ranges::min(law.jumps, {}, &Jumps::count).count < rare_jumps;
    const FarOption* next = of_group_.data();
    const auto copy_results = [&](Block& block) {
        for (int i = 0; i < padded(block.count); ++i) {
            const FarOption& option = next[i < block.count ? i : 0];
            for (std::size_t partial = 0; partial < partial_count; ++partial)
                block.partials[partial][i] = option.partials[partial] * block.cash[i];
            block.error[i] = option.error * block.cash[i];
        }
        next += block.count;
    };
    reprice(rows, Solver::fft, [&](std::uint32_t) { return is_rare; }, copy_results);
    of_group_.clear();
}

void Wings::reprice(RowList rows, Solver solver,
                    const std::function<bool(std::uint32_t)>& has_rare_jumps,
                    const std::function<void(Block&)>& method) {
    // An error that scales with the value says nothing of the effect of jumps that hardly ever
    // come, so that derivative keeps its first result.
    const std::span<double> d_jump_freq = slab_.job().outputs.d_jump_freq;
    std::vector<std::pair<std::size_t, double>> kept;
    for (const std::uint32_t row : d_jump_freq.empty() ? RowList{} : rows) {
        const std::size_t position = slab_.first() + row;
        if (has_rare_jumps(row)) kept.emplace_back(position, d_jump_freq[position]);
    }
    slab_.price(rows, solver, Claim::out_of_the_money, method);
    for (const auto& [position, value] : kept) d_jump_freq[position] = value;
}

}  // namespace merton76::detail
