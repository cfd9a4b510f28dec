#include "front/batch_pricer.hpp"

#include <algorithm>
#include <map>
#include <vector>

#include "core/greek_set.hpp"
#include "front/routing.hpp"
#include "methods/european/methods.hpp"
#include "methods/pide/pricing/shared_solves.hpp"

namespace merton76::detail {
namespace {

/// Rows that are routed together. It bounds memory, however long the book.
constexpr std::size_t rows_at_once = 1 << 16;

/// Rough time of a small solve, which decides whether threads are worth starting.
constexpr double seconds_a_solve = 60e-6;

/// Some rows of the batch, and their positions in it.
struct Subset {
    std::vector<Row> rows;
    std::vector<std::size_t> positions;

    void reserve(std::size_t size) {
        rows.reserve(size);
        positions.reserve(size);
    }

    void add(const Row& row, std::size_t position) {
        rows.push_back(row);
        positions.push_back(position);
    }
};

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
        Subset europeans;
        std::map<Scheme, Subset> others;
        for (std::size_t i = begin; i < end; ++i) {
            const Row row = rows_[i];
            const Route route = route_of(row, timeline_, method_);
            (route ? others[*route] : europeans).add(row, i);
        }
        deliver(europeans, value_europeans(europeans.rows, timeline_, wanted_,
                                           call_.tol_or(european_tol), call_.workers));
        for (const auto& [scheme, subset] : others) price_by_pide(subset, scheme);
    }

  private:
    [[nodiscard]] double tol_for(const Row& row) const {
        return call_.tol_or(default_tol(timeline_, row.expiry));
    }

    void price_by_pide(const Subset& all, Scheme scheme) const {
        const auto groups = group_by_shared_solves(all.rows, timeline_, scheme);
        const auto price_group = [&](std::size_t group) {
            Subset members;
            members.reserve(groups[group].size());
            for (const std::size_t k : groups[group]) members.add(all.rows[k], all.positions[k]);
            const PideResults found =
                value_by_shared_solves(members.rows, timeline_, wanted_,
                                       {scheme, tol_for(members.rows.back()), call_.workers});
            deliver(members, found.results);
            for (std::size_t k = 0; k < found.errors_in_greeks.size(); ++k) {
                if (found.errors_in_greeks[k] != 0)
                    call_.note_rough_greeks(members.positions[k], found.errors_in_greeks[k]);
            }
        };
        call_.workers.for_each(groups.size(), seconds_a_solve * static_cast<double>(groups.size()),
                               price_group);
    }

    void deliver(const Subset& subset, const std::vector<Greeks>& results) const {
        for (std::size_t k = 0; k < results.size(); ++k) {
            const Row& row = subset.rows[k];
            write_row(outputs_, subset.positions[k], results[k]);
            call_.hold_to(tol_for(row), subset.positions[k], results[k].error, row.scale());
        }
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
