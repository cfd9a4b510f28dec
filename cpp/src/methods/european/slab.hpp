#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "core/greek_set.hpp"
#include "core/rows.hpp"
#include "core/timeline.hpp"
#include "methods/european/block.hpp"
#include "numerics/grouping.hpp"
#include "numerics/workers.hpp"

namespace merton76::detail {

/// Rows of a slab, counted from its first.
using RowList = std::span<const std::uint32_t>;

/// What to price, where the results go, and to what tolerance.
struct EuropeanJob {
    const Rows& rows;
    const Timeline& timeline;
    const Outputs& outputs;
    double tol;
    Workers& workers;
    /// If set, it is told the row and error of each miss.
    std::function<void(std::size_t, double)> on_miss{};
};

/// A run of consecutive rows: the unit of work for a thread, and the span within which rows share
/// a transform. Its size does not depend on the threads, and so neither does any result.
class Slab {
  public:
    Slab(const EuropeanJob& job, std::size_t first, std::size_t size);

    [[nodiscard]] const EuropeanJob& job() const { return job_; }
    [[nodiscard]] std::size_t first() const { return first_; }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] PartialSet wanted() const { return wanted_; }
    [[nodiscard]] Row row(std::uint32_t index) const { return job_.rows[first_ + index]; }

    [[nodiscard]] double jumps(std::uint32_t index) const {
        return sources_[jump_freq][index] * sources_[expiry][index] +
               (is_constant_ ? 0 : job_.timeline.model.excess(sources_[expiry][index]).jumps);
    }

    [[nodiscard]] bool has_one_jump_law(std::uint32_t index) const {
        return job_.timeline.model.has_one_jump_law_until(sources_[expiry][index]);
    }

    [[nodiscard]] LogReturn log_return(const Row& row) const {
        return job_.timeline.model.log_return(row.today.model, row.expiry);
    }

    /// The rows in groups of the same model and expiry, and if `by_rates` the same rate and yield.
    [[nodiscard]] Grouping groups(bool by_rates = false) const;

    /// Bounds over the slab, for options of this expiry.
    [[nodiscard]] Interval log_moneyness(double expiry) const;
    [[nodiscard]] double greatest_discount_factor(double expiry) const;

    /// Runs `method` on the rows a block at a time, and writes their outputs.
    void price(RowList rows, Solver solver, Claim claim, const std::function<void(Block&)>& method);

  private:
    enum Field : std::uint8_t {
        sigma,
        mean_jump,
        jump_vol,
        jump_freq,
        spot,
        strike,
        expiry,
        rate,
        dividend_yield,
        sign
    };
    static constexpr std::size_t field_count = 10;

    /// A column's values for this slab: one for each row, or one for all.
    struct Source {
        const double* values = nullptr;
        bool varies = false;
        std::vector<double> storage{};
        std::span<const double> distinct{};  ///< a short list that holds every value

        double operator[](std::uint32_t index) const { return values[varies ? index : 0]; }
    };

    template <class T>
    [[nodiscard]] Source source_for(const Column<T>& column) const;
    [[nodiscard]] Interval range_of(Field field) const;
    void gather(RowList rows);
    void add_timeline();
    void scatter(RowList rows, Solver solver);

    struct Workspace {
        Block block;
        Block::Values results[greek_count];
    };

    const EuropeanJob& job_;
    std::size_t first_;
    std::size_t size_;
    bool is_constant_;  // the timeline changes no coefficient
    PartialSet wanted_;
    std::array<Source, field_count> sources_;
    mutable std::array<Interval, field_count> ranges_{};  // found on first use
    std::unique_ptr<Workspace> workspace_;
    std::size_t constants_filled_ = 0;  // how far the block holds the columns that do not vary
    GreekSet<double*> results_{};
};

/// Cuts the job into slabs of `slab_size` rows and runs `work` on each, across threads.
void for_each_slab(const EuropeanJob& job, std::size_t slab_size, double seconds_a_row,
                   const std::function<void(Slab&)>& work);

/// 0, 1, … size − 1
std::vector<std::uint32_t> all_rows(std::size_t size);

}  // namespace merton76::detail
