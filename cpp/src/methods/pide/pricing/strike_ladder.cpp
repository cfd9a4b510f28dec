#include "methods/pide/pricing/strike_ladder.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <set>

namespace merton76::detail {
namespace {

/// The fewest rungs that give three fourth differences, from which the error is estimated.
constexpr std::size_t stencil_size = 7;

/// One more than a stencil, so that a row has a choice of two.
constexpr std::size_t first_rung_count = 8;

/// With no more strikes than this, each is a rung: one round of refinement would take as many
/// solves.
constexpr std::size_t most_strikes_solved_alone = 16;

/// The share of the tolerance that goes to a solve whose results are interpolated. Its errors vary
/// from rung to rung, and with a larger share they would pass for kinks and call for more rungs.
constexpr double rung_share = 0.5;

/// Early exercise can put a kink between rungs. The error there is up to about this many times
/// what a fourth difference suggests.
constexpr double kink_factor = 16;

/// A stencil has full weight while its error is within this share of what is allowed, falling
/// linearly to none at the limit. So a price moves smoothly from one stencil to another, as a
/// bumped gamma needs.
constexpr double fully_trusted = 0.6;

/// A Greek may be interpolated to within this share of its peak. Higher derivatives jump at an
/// exercise boundary, so they are allowed ten times as much.
constexpr Greeks greek_shares{.delta = 2e-3,
                              .gamma = 2e-3,
                              .vega = 2e-3,
                              .theta = 2e-3,
                              .rho = 2e-3,
                              .d_dividend_yield = 2e-3,
                              .d_mean_jump = 2e-3,
                              .d_jump_vol = 2e-3,
                              .d_jump_freq = 2e-3,
                              .vanna = 2e-2,
                              .charm = 2e-2,
                              .speed = 2e-2,
                              .colour = 2e-2,
                              .zomma = 2e-2,
                              .vomma = 2e-2};

/// Rough time, which decides whether threads are worth starting.
constexpr double seconds_a_rung = 200e-6;

/// Strikes, by their index among the distinct ones, ascending.
using Rungs = std::span<const std::size_t>;

/// The weights of three fourth differences, since at a kink any two may vanish together.
using FourthDifferences = std::array<std::array<double, 5>, stencil_size - 4>;

/// A row's results on one rung.
struct Reading {
    std::size_t rung;
    Greeks greeks;
    double error_in_greeks;
};

class Ladder {
  public:
    Ladder(std::span<const Row> rows, const Wanted& wanted, double tol)
        : found{std::vector<Greeks>(rows.size())},
          rows_{rows},
          tol_{tol},
          readings_(rows.size()),
          unsettled_(rows.size(), 1),
          pending_(rows.size()) {
        for (std::size_t g = 0; g < greek_count; ++g) {
            if (wanted.*greek_members<bool>[g] && greek_shares.*greek_members<double>[g] > 0)
                checked_.push_back(greek_members<double>[g]);
        }
        for (const Row& row : rows) strikes_.push_back(row.payoff.strike);
        std::ranges::sort(strikes_);
        strikes_.erase(std::ranges::unique(strikes_).begin(), strikes_.end());
        for (const Row& row : rows) {
            own_.push_back(std::ranges::lower_bound(strikes_, row.payoff.strike) -
                           strikes_.begin());
        }
        std::iota(pending_.begin(), pending_.end(), 0U);

        const std::size_t last = strikes_.size() - 1;
        const std::size_t gaps =
            strikes_.size() <= most_strikes_solved_alone ? last : first_rung_count - 1;
        for (std::size_t k = 0; k < gaps; ++k) rungs_.push_back(k * last / gaps);
        rungs_.push_back(last);
    }

    void climb(const RungSolver& solve, Workers& workers) {
        while (!pending_.empty()) {
            take_readings(solve, workers);
            std::erase_if(pending_, [&](std::size_t row) { return settle(row); });
            cut_gaps_of_pending_rows();
        }
    }

    PideResults found;

  private:
    /// The position in rungs_ of the first rung at or above the row's strike.
    [[nodiscard]] std::size_t position_of(std::size_t row) const {
        return std::ranges::lower_bound(rungs_, own_[row]) - rungs_.begin();
    }

    /// A row's own strike if that is a rung, else the rungs of every stencil that spans it.
    [[nodiscard]] Rungs rungs_for(std::size_t row) const {
        const std::size_t above = position_of(row);
        if (rungs_[above] == own_[row]) return {&rungs_[above], 1};
        constexpr std::size_t reach = stencil_size - 1;
        const std::size_t first = std::max(above, reach) - reach;
        return Rungs{rungs_}.subspan(first, std::min(above + reach, rungs_.size()) - first);
    }

    [[nodiscard]] const Reading* reading(std::size_t row, std::size_t rung) const {
        const auto match = std::ranges::find(readings_[row], rung, &Reading::rung);
        return match == readings_[row].end() ? nullptr : &*match;
    }

    void take_readings(const RungSolver& solve, Workers& workers) {
        std::map<std::size_t, std::vector<std::size_t>, std::greater<>> needs;  // rung → rows
        for (const std::size_t row : pending_) {
            const Rungs rungs = rungs_for(row);
            std::erase_if(readings_[row], [&](const Reading& old) {
                return !std::ranges::binary_search(rungs, old.rung);
            });
            for (const std::size_t rung : rungs) {
                if (reading(row, rung) == nullptr) needs[rung].push_back(row);
            }
        }
        const std::vector<std::pair<std::size_t, std::vector<std::size_t>>> tasks(needs.begin(),
                                                                                  needs.end());
        std::vector<PideResults> solved(tasks.size());
        const auto solve_task = [&](std::size_t task) {
            const std::size_t rung = tasks[task].first;
            std::vector<Row> rows;
            double tol = tol_;
            for (const std::size_t row : tasks[task].second) {
                rows.push_back(rows_[row]);
                if (own_[row] != rung) tol = rung_share * tol_;
            }
            solved[task] = solve(rows, strikes_[rung], tol);
        };
        workers.for_each(tasks.size(), seconds_a_rung * static_cast<double>(tasks.size()),
                         solve_task);
        for (std::size_t task = 0; task < tasks.size(); ++task) {
            const auto& [rung, members] = tasks[task];
            const std::vector<Greeks>& results = solved[task].results;
            for (std::size_t k = 0; k < members.size(); ++k) {
                readings_[members[k]].push_back(
                    {rung, results[k], solved[task].error_in_greeks(k)});
                for (const auto greek : checked_)
                    peaks_.*greek = std::max(peaks_.*greek, std::abs(results[k].*greek));
            }
        }
    }

    /// Where a rung stands in 1 / strike, measured from the row and in units of its own.
    [[nodiscard]] double offset_of(std::size_t rung, std::size_t row) const {
        return (rows_[row].payoff.strike - strikes_[rung]) / strikes_[rung];
    }

    /// Π (point − offset) over the nodes, less the one to leave out.
    [[nodiscard]] double node_polynomial(double point, Rungs nodes, std::size_t row,
                                         std::size_t left_out = -1) const {
        double product = 1;
        for (const std::size_t node : nodes) {
            if (node != left_out) product *= point - offset_of(node, row);
        }
        return product;
    }

    /// The weights that give three fourth differences, times what they would add to a cubic halfway
    /// across the row's gap, which follows the rung at position `below`.
    [[nodiscard]] FourthDifferences differences_on(Rungs stencil, std::size_t below,
                                                   std::size_t row) const {
        const Rungs cubic =
            stencil.subspan(std::clamp<std::size_t>(below, 1, stencil_size - 3) - 1, 4);
        const double halfway =
            std::midpoint(offset_of(stencil[below], row), offset_of(stencil[below + 1], row));
        const bool is_outermost = below == 0 || below == stencil_size - 2;
        const double size =
            (is_outermost ? 2 : 1) * kink_factor * node_polynomial(halfway, cubic, row);
        FourthDifferences weights;
        for (std::size_t first = 0; first < weights.size(); ++first) {
            const Rungs nodes = stencil.subspan(first, 5);
            for (std::size_t k = 0; k < nodes.size(); ++k)
                weights[first][k] =
                    size / node_polynomial(offset_of(nodes[k], row), nodes, row, nodes[k]);
        }
        return weights;
    }

    /// What interpolation on this stencil would add to the error of a row's price, or infinity if a
    /// Greek would be too far off.
    [[nodiscard]] double error_on(Rungs stencil, std::size_t below, std::size_t row) const {
        std::array<const Greeks*, stencil_size> values{};
        std::ranges::transform(stencil, values.begin(),
                               [&](std::size_t rung) { return &reading(row, rung)->greeks; });
        const FourthDifferences differences = differences_on(stencil, below, row);
        const auto error_of = [&](double Greeks::* greek) {
            double worst = 0;
            for (std::size_t first = 0; first < differences.size(); ++first) {
                double sum = 0;
                for (std::size_t k = first; const double weight : differences[first])
                    sum += weight * (*values[k++]).*greek;
                worst = std::max(worst, std::abs(sum));
            }
            return worst;
        };
        const bool has_smooth_greeks = std::ranges::all_of(checked_, [&](double Greeks::* greek) {
            return error_of(greek) <= greek_shares.*greek * peaks_.*greek;
        });
        return has_smooth_greeks ? error_of(&Greeks::price)
                                 : std::numeric_limits<double>::infinity();
    }

    void add_reading(std::size_t row, std::size_t rung, double weight) {
        const auto& [own_rung, greeks, error] = *reading(row, rung);
        for_each_greek(found.results[row], greeks,
                       [&](double& total, double value) { total += weight * value; });
        found.results[row].solver = greeks.solver;
        found.set_error_in_greeks(row, std::max(found.error_in_greeks(row), error));
    }

    /// Adds to the row's result what can be had within the tolerance, and returns whether that is
    /// all. Stencils are tried from the most central outward: one to the side may clear a kink.
    bool settle(std::size_t row) {
        const Rungs rungs = rungs_for(row);
        if (rungs.size() == 1) {
            add_reading(row, rungs[0], unsettled_[row]);
            return true;
        }
        const auto above = std::ranges::lower_bound(rungs, own_[row]) - rungs.begin();
        for (const int count_below : {3, 4, 2, 5, 1, 6}) {
            const std::ptrdiff_t first = above - count_below;
            if (first < 0 || first + stencil_size > rungs.size()) continue;
            const Rungs stencil = rungs.subspan(first, stencil_size);
            double of_rungs = 0;
            for (const std::size_t rung : stencil)
                of_rungs = std::max(of_rungs, reading(row, rung)->greeks.error);
            const double allowed = tol_ * rows_[row].scale() - of_rungs;
            const double added = error_on(stencil, count_below - 1, row);
            if (!(added < allowed)) continue;

            const double trust = (1 - added / allowed) / (1 - fully_trusted);
            const double share = std::min(trust, unsettled_[row]);
            const double least = rung_share * tol_ * rows_[row].scale();  // for an unseen kink
            const double error =
                found.results[row].error + share * std::max(of_rungs + added, least);
            for (const std::size_t rung : stencil) {  // by Lagrange's weights
                add_reading(row, rung,
                            share * node_polynomial(0, stencil, row, rung) /
                                node_polynomial(offset_of(rung, row), stencil, row, rung));
            }
            found.results[row].error = error;
            unsettled_[row] -= share;
            if (unsettled_[row] == 0) return true;
        }
        return false;
    }

    void cut_gaps_of_pending_rows() {
        std::set<std::size_t> gaps;
        for (const std::size_t row : pending_) gaps.insert(position_of(row));
        const std::size_t parts = gaps.size() == 1 ? 3 : 2;  // one solve would idle other threads
        std::set<std::size_t> rungs(rungs_.begin(), rungs_.end());
        for (const std::size_t above : gaps) {
            const std::size_t width = rungs_[above] - rungs_[above - 1];
            for (std::size_t k = 1; k < parts; ++k)
                rungs.insert(rungs_[above - 1] + k * width / parts);
        }
        rungs_.assign(rungs.begin(), rungs.end());
    }

    std::span<const Row> rows_;
    double tol_;
    std::vector<double Greeks::*> checked_;  // the Greeks that are wanted
    Greeks peaks_;                           // of those, over all the readings
    std::vector<double> strikes_;            // distinct, ascending
    std::vector<std::size_t> own_;           // each row's strike among them
    std::vector<std::size_t> rungs_;         // those that are solved
    std::vector<std::vector<Reading>> readings_;
    std::vector<double> unsettled_;  // the weight that each row's result still lacks
    std::vector<std::size_t> pending_;
};

}  // namespace

PideResults value_strike_ladder(std::span<const Row> rows, const Wanted& wanted,
                                const SolveOptions& options, const RungSolver& solve) {
    Ladder ladder{rows, wanted, options.tol};
    ladder.climb(solve, options.workers);
    return std::move(ladder.found);
}

}  // namespace merton76::detail
