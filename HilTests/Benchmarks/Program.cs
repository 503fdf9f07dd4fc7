using System.Globalization;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;
using RetinaHil.Benchmarks;

// With no arguments everything runs. The service's percentile and memory curve are not what BenchmarkDotNet measures.
bool passed = args switch
{
    [] => Time(["--filter", "*"]) & await ServiceBenchmark.Run(500),
    ["service"] => await ServiceBenchmark.Run(500),
    ["service", var stops] => await ServiceBenchmark.Run(int.Parse(stops, CultureInfo.InvariantCulture)),
    _ => Time(args),
};
return passed ? 0 : 1;

// In process, so that one run needs no second build of the solution.
static bool Time(string[] args)
{
    var job = Job
        .Default.WithToolchain(InProcessEmitToolchain.Instance)
        .WithWarmupCount(3)
        .WithIterationCount(6)
        .WithIterationTime(TimeInterval.FromMilliseconds(250));
    var summaries = BenchmarkSwitcher
        .FromAssembly(typeof(ThresholdBenchmark).Assembly)
        .Run(args, DefaultConfig.Instance.AddJob(job));
    return summaries.SelectMany(summary => summary.Reports).All(report => report.Success);
}
