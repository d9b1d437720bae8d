use prometheus::core::Metric;
use prometheus::{Histogram, HistogramOpts};
use std::thread;

/// A scrape in the middle of an observation has a count that disagrees with the buckets.
#[test]
fn race() {
    let histogram = Histogram::with_opts(HistogramOpts::new("latency", "Seconds")).unwrap();
    thread::scope(|s| {
        s.spawn(|| histogram.observe(0.2));
        s.spawn(|| histogram.observe(3.0));
        let metric = histogram.metric();
        let scraped = metric.get_histogram();
        let last_bucket = scraped.get_bucket().last().unwrap();
        assert_eq!(
            last_bucket.get_cumulative_count(),
            scraped.get_sample_count()
        );
    });
}
