#include "front/batch_pricer.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <vector>

#include "core/greek_set.hpp"
#include "front/barrier_parts.hpp"
#include "front/routing.hpp"
#include "methods/pide/pricing/shared_solves.hpp"
#include "methods/pide/pricing/solvers.hpp"

namespace merton76::detail {
namespace {

/// Rows that are routed together. It bounds memory, however long the book.
constexpr std::size_t rows_at_once = 1 << 16;

/// Rough time of a small solve, which decides whether threads are worth starting.
constexpr double seconds_a_solve = 60e-6;

/// Takes a row, its position, its results and any error in its Greeks, on any thread.
using Receiver = std::function<void(const Row&, std::size_t, const Greeks&, double)>;

class BatchPricer {
  public:
    BatchPricer(const CheckedBatch& batch, const Outputs& outputs, Method method, CallContext& call)
        : rows_{batch.rows},
          timeline_{batch.timeline},
          outputs_{outputs},
          wanted_{wanted_by(outputs)},
          method_{method},
          call_{call} {}

    void price(std::size_t begin, std::size_t end) const {
        if (timeline_.has_barrier()) return price_barriers(begin, end);
        Routed routed;
        for (std::size_t i = begin; i < end; ++i) add(rows_[i], i, routed);
        value(routed, 1,
              [&](const Row& row, std::size_t position, const Greeks& result, double in_greeks) {
                  deliver(row, position, result, in_greeks);
              });
    }

  private:
    using Routed = std::map<Solver, Subset>;

    void add(const Row& row, std::size_t position, Routed& routed) const {
        routed[first_solver(row, timeline_, method_)].add(row, position);
    }

    [[nodiscard]] double tol_for(const Row& row) const {
        return call_.tol_or(default_tol(timeline_, row.expiry));
    }

    void price_barriers(std::size_t begin, std::size_t end) const {
        std::vector<BarrierParts> all;
        all.reserve(end - begin);
        Routed routed;
        for (std::size_t k = 0; k < end - begin; ++k) {
            const BarrierParts& parts = all.emplace_back(rows_[begin + k], timeline_);
            if (parts.plain) add(*parts.plain, k, routed);
            if (parts.knock_out) add(*parts.knock_out, k, routed);
        }
        std::vector<std::array<double, 2>> errors_in_greeks(all.size());
        const double share_of_tol = rows_[begin].payoff.knocks_in() ? 0.5 : 1;
        value(routed, share_of_tol,
              [&](const Row& row, std::size_t k, const Greeks& result, double in_greeks) {
                  const bool is_knock_out = row.payoff.barrier.exists();
                  (is_knock_out ? all[k].of_knock_out : all[k].of_plain) = result;
                  errors_in_greeks[k][is_knock_out ? 1 : 0] = in_greeks;
              });
        for (std::size_t k = 0; k < all.size(); ++k)
            deliver(rows_[begin + k], begin + k, all[k].total(),
                    errors_in_greeks[k][0] + errors_in_greeks[k][1]);
    }

    void value(const Routed& routed, double share_of_tol, const Receiver& receive) const {
        for (const auto& [solver, subset] : routed) value(subset, solver, share_of_tol, receive);
    }

    void value(const Subset& all, Solver solver, double share_of_tol,
               const Receiver& receive) const {
        const Groups groups = groups_for(solver, all.rows, timeline_);
        const auto value_group = [&](std::size_t group) {
            const auto [rows, positions] = all.pick(groups[group]);
            const SolveOptions options{.solver = solver,
                                       .tol = share_of_tol * tol_for(rows.back()),
                                       .workers = call_.workers,
                                       .method = method_};
            const PideResults found = value_by_shared_solves({rows, timeline_, wanted_, options});
            for (std::size_t k = 0; k < rows.size(); ++k)
                receive(rows[k], positions[k], found.results[k], found.error_in_greeks(k));
        };
        call_.workers.for_each(groups.size(), seconds_a_solve * static_cast<double>(groups.size()),
                               value_group);
    }

    void deliver(const Row& row, std::size_t position, const Greeks& result,
                 double in_greeks) const {
        write_row(outputs_, position, result);
        call_.hold_to(tol_for(row), position, result.error, row.scale());
        if (in_greeks != 0) call_.note_rough_greeks(position, in_greeks);
    }

    const Rows& rows_;
    const Timeline& timeline_;
    const Outputs& outputs_;
    Wanted wanted_;
    Method method_;
    CallContext& call_;
};

}  // namespace

void price_by_routes(const CheckedBatch& batch, const Outputs& outputs, Method method,
                     CallContext& call) {
    const BatchPricer pricer{batch, outputs, method, call};
    for (std::size_t first = 0; first < batch.rows.size; first += rows_at_once)
        pricer.price(first, std::min(first + rows_at_once, batch.rows.size));
}

}  // namespace merton76::detail
