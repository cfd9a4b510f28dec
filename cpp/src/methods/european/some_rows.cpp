// Rows in and results out, for callers that do not have columns.

#include <algorithm>
#include <functional>
#include <list>

#include "core/tolerances.hpp"
#include "methods/european/methods.hpp"

namespace merton76::detail {
namespace {

/// One field of the rows as a column: a single value if they all agree, else a copy in `storage`.
template <class T, class Field>
Column<T> column_of(std::span<const Row> rows, std::list<std::vector<T>>& storage, Field field) {
    if (std::ranges::adjacent_find(rows, std::not_equal_to{}, field) == rows.end())
        return std::invoke(field, rows.front());
    std::vector<T>& values = storage.emplace_back(rows.size());
    std::ranges::transform(rows, values.begin(), field);
    return values;
}

}  // namespace

std::vector<Greeks> value_europeans(std::span<const Row> rows, const Timeline& timeline,
                                    Wanted wanted, double tol, Workers& workers) {
    if (rows.empty()) return {};
    std::list<std::vector<double>> numbers;
    std::list<std::vector<Kind>> kinds;
    const Rows columns{
        rows.size(),
        column_of(rows, numbers, [](const Row& row) { return row.today.model.sigma; }),
        column_of(rows, numbers, [](const Row& row) { return row.today.model.mean_jump; }),
        column_of(rows, numbers, [](const Row& row) { return row.today.model.jump_vol; }),
        column_of(rows, numbers, [](const Row& row) { return row.today.model.jump_freq; }),
        column_of(rows, numbers, [](const Row& row) { return row.today.rates.rate; }),
        column_of(rows, numbers, [](const Row& row) { return row.today.rates.dividend_yield; }),
        column_of(rows, kinds, [](const Row& row) { return row.payoff.kind; }),
        column_of(rows, numbers, [](const Row& row) { return row.payoff.strike; }),
        column_of(rows, numbers, &Row::spot),
        column_of(rows, numbers, &Row::expiry),
        rows.front().payoff.type};

    wanted.error = true;
    std::vector<Solver> solvers(rows.size());
    Outputs outputs{.solver = solvers};
    for_each_greek(outputs, wanted, [&](std::span<double>& output, bool is_wanted) {
        if (is_wanted) output = numbers.emplace_back(rows.size());
    });
    price_by_fastest({columns, timeline, outputs, std::min(tol, european_tol), workers});

    std::vector<Greeks> results(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) results[i].solver = solvers[i];
    for (std::size_t g = 0; g < greek_count; ++g) {
        for (std::size_t i = 0; const double value : outputs.*greek_members<std::span<double>>[g])
            results[i++].*greek_members<double>[g] = value;
    }
    return results;
}

}  // namespace merton76::detail
