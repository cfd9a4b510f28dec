#include "methods/pide/pricing/far_prices.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "methods/european/black_vol.hpp"
#include "methods/european/methods.hpp"

namespace merton76::detail {
namespace {

/// A solve resolves a price down to about this share of `tol`.
constexpr double resolved_share = 0.03;

/// Of a longer list, evenly spaced dates stand for their neighbours.
constexpr std::size_t most_exercise_dates = 32;

/// The row with these dividends taken off its spot. On the likeliest path ln S, with its drops at
/// the dividends added back, is linear in the accumulated variance.
Row without(std::span<const Dividend> dividends, Row row, const ModelTimeline& model) {
    constexpr int passes = 4;  // each scales the error by about `fall`
    const auto variance_by = [&](double time) {
        return model.log_return(row.today.model, time).variance();
    };
    std::vector<double> to_come;  // the share of the variance after each dividend
    for (const double total = variance_by(row.expiry); const Dividend& dividend : dividends)
        to_come.push_back(total > 0 ? 1 - variance_by(dividend.time) / total : 0);

    double fall = 0;
    for (int pass = 0; pass < passes && !dividends.empty(); ++pass) {
        const double rise = std::log(row.payoff.strike / row.spot) + std::exchange(fall, 0);
        for (std::size_t i = dividends.size(); i-- > 0;) {
            const double after = row.payoff.strike * std::exp(fall - rise * to_come[i]);
            fall += std::log1p(dividends[i].cash / after);
        }
    }
    row.spot *= std::exp(-fall);
    return row;
}

/// A plain European to expiry, and for an American call one to the moment before each dividend.
/// None if the dividends are so large that they, and not the distance, make the price small.
std::vector<Row> europeans_for(const Row& row, const Timeline& timeline) {
    if (timeline.cash_paid_by(row.expiry) > row.spot / 2) return {};

    const std::span<const Dividend> dividends = timeline.dividends_by(row.expiry);
    std::vector<Row> europeans{without(dividends, row, timeline.model)};
    const auto* american = std::get_if<American>(&timeline.exercise());
    if (american == nullptr || !row.payoff.dividends_favour_exercise()) return europeans;

    const std::size_t stride = 1 + dividends.size() / most_exercise_dates;
    for (std::size_t i = (dividends.size() - 1) % stride; i < dividends.size(); i += stride) {
        if (dividends[i].time < american->start) continue;
        Row shorter = row;
        shorter.expiry = std::nextafter(dividends[i].time, 0);
        europeans.push_back(without(dividends.first(i), shorter, timeline.model));
    }
    return europeans;
}

double least_resolved(const Row& row, double tol) { return resolved_share * tol * row.scale(); }

}  // namespace

bool is_too_small_to_solve(double price, const Row& row, double tol) {
    return price <= least_resolved(row, tol);
}

void reprice_far_rows(std::span<const Row> rows, const Timeline& timeline,
                      const SolveOptions& options, std::span<Greeks> results) {
    std::vector<Row> europeans;
    std::vector<std::size_t> owners;
    for (std::size_t k = 0; k < rows.size(); ++k) {
        if (!is_too_small_to_solve(results[k].price, rows[k], options.tol)) continue;
        std::ranges::copy(europeans_for(rows[k], timeline), std::back_inserter(europeans));
        if (europeans.size() > owners.size()) results[k].price = 0;
        owners.resize(europeans.size(), k);
    }
    const std::vector<Greeks> values =
        value_europeans(europeans, timeline, with_price(), options.tol, options.workers);
    for (std::size_t i = 0; const std::size_t k : owners) {
        results[k].price =
            std::clamp(values[i++].price, results[k].price, least_resolved(rows[k], options.tol));
    }
}

void drop_unresolved_time_value(const Row& row, const Timeline& timeline, double tol,
                                Greeks& result) {
    const auto [cash, asset] = row.payoff.in_the_money();
    const Discounts discounts = timeline.discounts(row);
    const double forward = cash * discounts.cash + asset * row.spot * discounts.asset;
    const double least = timeline.pays_by(row.expiry) ? 0 : std::max(forward, 0.0);
    constexpr double least_tol = 1e-10;  // below it the noise is rounding
    const double noise = least_resolved(row, std::max(tol, least_tol)) / 10;
    if (!(std::abs(result.price - least) <= noise)) return;
    result.error = std::max(result.error, 2 * std::abs(result.price - least));
    result.price = least;
}

std::optional<ImpliedVol> far_vol(double price, Row row, const Timeline& timeline) {
    row.today.model = {.sigma = 1};
    const std::vector<Row> europeans = europeans_for(row, timeline);
    if (europeans.empty()) return std::nullopt;
    ImpliedVol least = black_vol(price, europeans.front(), timeline);
    for (const Row& european : std::span{europeans}.subspan(1)) {
        const ImpliedVol other = black_vol(price, european, timeline);
        if (other.vol < least.vol) least = other;
    }
    return least;
}

}  // namespace merton76::detail
