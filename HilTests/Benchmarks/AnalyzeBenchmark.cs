using System.Diagnostics;
using BenchmarkDotNet.Attributes;
using MathNet.Numerics.Distributions;
using RetinaHil.Controller.Cli.Shell;

namespace RetinaHil.Benchmarks;

/// <summary>
/// The whole <c>analyze</c> command on a Rigol CSV: 50 µA, 450 µs pulses at 50 Hz and 1 MS/s, with 2 % noise and 8-bit steps.
/// The file's size and the process's peak memory are printed after each size.
/// </summary>
[MemoryDiagnoser]
public class AnalyzeBenchmark
{
    private const int Period = 20_000;

    private string path = "";

    [Params(2_400_000, 24_000_000)]
    public int Samples { get; set; }

    [GlobalSetup]
    public void Save()
    {
        var random = new Random(1);
        string[] codes = [.. Enumerable.Range(-128, 256).Select(code => $",{code * 0.625e-3:0.00e+00},\n")];
        using var file = new StreamWriter(path = Path.GetTempFileName());
        file.Write("X,CH1,Start,Increment,\nSequence,Volt,0.000000e+00,1.000000e-06\n");
        for (int i = 0; i < Samples; i++)
        {
            int microamps = (i % Period) switch
            {
                >= 1000 and < 1450 => -50,
                >= 1550 and < 2000 => 50,
                _ => 0,
            };
            file.Write(i);
            file.Write(codes[128 + (int)Math.Round(Normal.Sample(random, microamps + 2, 1) / 0.625)]);
        }
    }

    [GlobalCleanup]
    public void Delete()
    {
        using var self = Process.GetCurrentProcess();
        Console.WriteLine($"// {new FileInfo(path).Length / 1e6:F1} MB of CSV; peak memory {self.PeakWorkingSet64 / 1e6:F0} MB");
        File.Delete(path);
    }

    [Benchmark]
    public int Analyze()
    {
        using var output = new StringWriter();
        int exitCode = Controller.Cli.CommandLine.Run(
            ["analyze", path, "--shunt", "1kohm", "--json"],
            new Terminal(output, output, TimeProvider.System)
        );
        return output.ToString().Contains($"\"pulses\": {Samples / Period},", StringComparison.Ordinal)
            ? exitCode
            : throw new InvalidOperationException($"The pulses were not found: {output}");
    }
}
