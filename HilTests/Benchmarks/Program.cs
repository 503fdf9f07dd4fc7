using System.Globalization;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using RetinaHil.Benchmarks;

// A percentile and a memory curve are not what BenchmarkDotNet measures.
if (args is ["service", .. var stops])
{
    return await ServiceBenchmark.Run(stops is [var count] ? int.Parse(count, CultureInfo.InvariantCulture) : 500) ? 0 : 1;
}

// In process, so that one run needs no second build of the solution.
var config = DefaultConfig.Instance.AddJob(Job.Default.WithToolchain(InProcessEmitToolchain.Instance));
var summaries = BenchmarkSwitcher
    .FromAssembly(typeof(ThresholdBenchmark).Assembly)
    .Run(args.Length > 0 ? args : ["--filter", "*"], config);
return summaries.SelectMany(summary => summary.Reports).All(report => report.Success) ? 0 : 1;
