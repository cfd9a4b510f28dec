#include <merton76/implied_vol.hpp>

#include <algorithm>
#include <cmath>

#include "core/call_context.hpp"
#include "front/batch_of.hpp"
#include "front/checks.hpp"
#include "front/routing.hpp"
#include "methods/european/black_vol.hpp"
#include "methods/pide/pricing/pide_vol.hpp"
#include "methods/pide/pricing/solvers.hpp"

namespace merton76 {

using namespace detail;

namespace {

// Rough times, which decide whether threads are worth starting.
constexpr double seconds_a_black_vol = 40e-9;
constexpr double seconds_a_pide_vol = 300e-6;

/// The quotes as contracts, with no model.
Batch contracts_of(const Quotes& quotes) {
    auto batch = with_terms<Batch>(quotes, quotes);
    batch.size = quotes.size;
    batch.sigma = 1;
    return batch;
}

template <class T>
void gather(const Column<T>& column, std::size_t first, int count, double* target) {
    const std::span<const T> values = column.values();
    const std::size_t start = column.position(first);
    const bool is_run = column.repeat() == 1 && start + count <= values.size();
    const int own = values.size() > 1 ? count : 0;
    for (int i = 0; i < own; ++i)
        target[i] = static_cast<double>(is_run ? values[start + i] : column[first + i]);
    std::fill(target + own, target + padded(count), static_cast<double>(values[start]));
}

void invert_black(const Column<double>& prices, const CheckedBatch& contracts,
                  std::span<double> vols, std::span<VolStatus> statuses, Workers& workers) {
    const Rows& quotes = contracts.rows;
    const bool is_flat = contracts.timeline.has_flat_rates_until(contracts.longest_expiry);
    constexpr std::size_t capacity = QuoteBlock::capacity;
    constexpr std::size_t slab_size = 32 * capacity;
    const auto run_slab = [&](std::size_t slab) {
        QuoteBlock block;
        const std::size_t end = std::min((slab + 1) * slab_size, quotes.size);
        for (std::size_t first = slab * slab_size; first < end; first += capacity) {
            block.count = static_cast<int>(std::min(capacity, end - first));
            gather(prices, first, block.count, block.price);
            gather(quotes.kind, first, block.count, block.sign);
            gather(quotes.spot, first, block.count, block.spot);
            gather(quotes.strike, first, block.count, block.strike);
            gather(quotes.expiry, first, block.count, block.expiry);
            gather(quotes.rate, first, block.count, block.rate);
            gather(quotes.dividend_yield, first, block.count, block.dividend_yield);
            if (!is_flat) use_zero_rates(block, contracts.timeline);
            with_widest_isa(quotes.size, [&](auto isa) { find_black_vols(isa, block); });
            for (int i = 0; i < block.count; ++i) {
                vols[first + i] = block.vol[i];
                statuses[first + i] = status_of(block, i);
            }
        }
    };
    workers.for_each((quotes.size + slab_size - 1) / slab_size,
                     seconds_a_black_vol * static_cast<double>(quotes.size), run_slab);
}

}  // namespace

void implied_vol(const Quotes& quotes, std::span<double> vols, std::span<VolStatus> statuses,
                 const Settings& settings) {
    const CheckedBatch contracts = check_quoted_contracts(contracts_of(quotes));
    const Timeline& timeline = contracts.timeline;
    check_shape("price", quotes.price.values().size(), quotes.price.repeat(), quotes.size);
    check_length("vols", vols.size(), quotes.size);
    check_length("statuses", statuses.size(), quotes.size);
    CallContext call{settings};
    invert_black(quotes.price, contracts, vols, statuses, call.workers);
    if (is_plain_european(timeline, contracts.longest_expiry)) return;

    const double tol = call.tol_or(pide_tol);
    const auto invert_pide = [&](std::size_t i) {
        const Row row = contracts.rows[i];
        const double price = quotes.price[i];
        const Solver solver = first_solver(row, timeline, Method::automatic);
        if (std::isnan(price) || solver <= Solver::series) return;
        const auto [found, error] = pide_vol(price, row, timeline, {solver, tol, call.workers});
        vols[i] = found.vol;
        statuses[i] = found.status;
        call.hold_to(tol, i, error, row.scale());
    };
    call.workers.for_each(quotes.size, seconds_a_pide_vol * static_cast<double>(quotes.size),
                          invert_pide);
    call.report("Their implied vols give the quoted price only to within that.");
}

ImpliedVol implied_vol(double price, const Market& market, const Option& option,
                       const Settings& settings) {
    check_vanilla(option.payoff, option.barrier.has_value(), "for an implied vol",
                  "An exotic's price does not determine one.");
    ImpliedVol result{};
    auto quote = with_terms<Quotes>(market, option);
    quote.price = price;
    implied_vol(quote, {&result.vol, 1}, {&result.status, 1}, settings);
    return result;
}

}  // namespace merton76
