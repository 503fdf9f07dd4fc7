using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using RetinaHil.Benchmarks;

// In process, so that one run needs no second build of the solution.
var config = DefaultConfig.Instance.AddJob(Job.Default.WithToolchain(InProcessEmitToolchain.Instance));
var summaries = BenchmarkSwitcher
    .FromAssembly(typeof(ThresholdBenchmark).Assembly)
    .Run(args.Length > 0 ? args : ["--filter", "*"], config);
return summaries.SelectMany(summary => summary.Reports).All(report => report.Success) ? 0 : 1;
