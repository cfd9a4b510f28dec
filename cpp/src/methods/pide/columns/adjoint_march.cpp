#include "methods/pide/columns/adjoint_march.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "methods/pide/columns/column_dates.hpp"

namespace merton76::detail::columns {
namespace {

/// Adds the rows up to `low`, and those from `high` on.
void add_ends(const Columns& from, int low, int high, Columns& to) {
    for (int row = 0; row < from.rows(); row = row == low ? high : row + 1) {
        for (int column = 0; column < from.count(); ++column) to[row][column] += from[row][column];
    }
}

/// The transpose of pass_date(), whose actions are earnings and dividends.
void pass_forward(const Date& date, Level& level, Columns& state_prices) {
    const SpotGrid& grid = level.grid;
    Columns moved;
    for (const Action& each : date.actions | std::views::reverse) {
        if (const auto* earnings = std::get_if<action::Earnings>(&each)) {
            level.matrix_for(*earnings).apply(state_prices, moved);
            add_ends(state_prices, SpotGrid::first, grid.last, moved);
        } else if (const auto* paid = std::get_if<action::Dividend>(&each)) {
            level.shift_by(paid->cash * date.problem.payoff.strike).multiply(state_prices, moved);
        } else {
            continue;
        }
        std::swap(state_prices, moved);
    }
}

}  // namespace

Columns march_adjoint(const Plan& plan, const Problem& problem, std::span<const Contract> contracts,
                      std::span<const double> spots, Level& level, Workers& workers) {
    const SpotGrid& grid = level.grid;
    Columns state_prices{grid.rows(), static_cast<int>(spots.size())};
    for (int column = 0; const double spot : spots) {
        const Band band = grid.interpolation(spot, 6);
        for (int row = band.first; const double weight : band.weights)
            state_prices[row++][column] = weight;
        ++column;
    }

    Columns values{static_cast<int>(contracts.size()), state_prices.count()};
    Stepper stepper{level, problem};
    std::size_t priced = 0;
    for (auto step = plan.steps.rbegin(); priced < contracts.size(); ++step) {
        stepper.use_model_at((step->from + step->to) / 2);
        for (int part = level.parts; part > 0; --part)
            stepper.advance(state_prices,
                            {step->after(part - 1, level.parts), step->after(part, level.parts)},
                            nullptr);
        workers.check_in();

        Date date{problem, contracts.subspan(priced), step->from, step->actions(), false};
        date.contracts = {date.contracts.begin(),
                          std::ranges::find_if_not(date.contracts, [&](const Contract& each) {
                              return expires_on(each, date);
                          })};
        if (!date.contracts.empty()) {
            Columns payoffs{grid.rows(), static_cast<int>(date.contracts.size())};
            Level backward{plan, problem, level.parts, Direction::backward};
            pass_date(date, backward, stepper, payoffs);
            for (int row = 0; row < grid.rows(); ++row) {
                for (int c = 0; c < payoffs.count(); ++c) {
                    double* sums = values[static_cast<int>(priced) + c];
                    for (int s = 0; s < values.count(); ++s)
                        sums[s] += payoffs[row][c] * state_prices[row][s];
                }
            }
            priced += date.contracts.size();
        }
        if (date.actions.empty()) continue;
        pass_forward(date, level, state_prices);
        stepper.restart();
    }
    return values;
}

}  // namespace merton76::detail::columns
