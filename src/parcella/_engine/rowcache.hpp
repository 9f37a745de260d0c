// Sparse rows kept once computed, within a budget. Any thread may read or add any row.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

namespace parcella {

struct Entry {
    int32_t node;
    double value;
};

class RowCache {
public:
    using Row = std::vector<Entry>;

    RowCache(int64_t n_rows, int64_t budget) : rows_(budget > 0 ? n_rows : 0), budget_(budget) {}

    ~RowCache() {
        for (auto& row : rows_) delete row.load();
    }

    Row* find(int32_t node) const { return rows_.empty() ? nullptr : rows_[node].load(); }

    void offer(int32_t node, const Row& row) {
        if (rows_.empty() || budget_.fetch_sub(row.size()) <= 0) return;
        Row* copy = new Row(row);
        Row* absent = nullptr;
        if (!rows_[node].compare_exchange_strong(absent, copy)) delete copy;
    }

private:
    std::vector<std::atomic<Row*>> rows_;
    std::atomic<int64_t> budget_;
};

}  // namespace parcella
