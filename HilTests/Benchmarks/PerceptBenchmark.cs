using BenchmarkDotNet.Attributes;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Percepts;

namespace RetinaHil.Benchmarks;

/// <summary>An axon map of an Argus II with all 60 electrodes lit, on 121 × 121 pixels. Rho is 300 µm and lambda 500 µm.</summary>
[MemoryDiagnoser]
public class PerceptBenchmark
{
    private static readonly PerceptGrid Grid = new(-15.125, 14.875, 0.25, 121);
    private readonly Phosphene[] lit =
    [
        .. Site.Of(ElectrodeArray.ArgusII(), new()).Select((site, i) => new Phosphene(site, 20 + i * 7 % 30, 300, 500)),
    ];

    private readonly SpatialModel ready = new(Grid, Eye.Right, followsAxons: true);

    [GlobalSetup]
    public void BothAgree()
    {
        if (Math.Abs(Frame() / PlainFrame() - 1) > 0.005)
        {
            throw new InvalidOperationException("The two disagree, so their times mean nothing.");
        }
    }

    /// <summary>Steps of 0.1°, or about 27 µm, which the golden table's tolerance allows.</summary>
    [Benchmark]
    public double PlainFrame()
    {
        var electrodes = lit.Select(p => (p.Site.XUm, p.Site.YUm, p.Brightness, p.RhoUm, p.LambdaUm)).ToArray();
        return Enumerable.Range(0, 121 * 121).Select(Grid.Place).Sum(at => PlainAxonMap.At(at.XDeg, at.YDeg, electrodes, 0.1));
    }

    [Benchmark]
    public double AxonsAndFirstFrame() => new SpatialModel(Grid, Eye.Right, followsAxons: true).Draw(lit).Brightness.Sum();

    [Benchmark(Baseline = true)]
    public double Frame() => ready.Draw(lit).Brightness.Sum();
}

/// <summary>
/// A protocol with a moving picture is read, encoded, compiled and put to Safety. Each frame lights all 60 electrodes.
/// </summary>
[MemoryDiagnoser]
public class MovingPictureBenchmark
{
    private static readonly Bench Bench = BenchReader.Read(
        new TextFile("bench.yaml", "{stimulator: {device: virtual}, array: {type: argus-ii}}")
    );

    [Params(10, 100)]
    public int Seconds { get; set; }

    /// <summary>At 30 frames a second. Checks finer than the electrodes give each a grey of its own.</summary>
    [Benchmark]
    public bool CompileAndCheck()
    {
        var protocol = ProtocolReader.Read(
            new TextFile(
                "protocol.yaml",
                "waive_cff: a moving picture\nsteps: [{picture: {pattern: checkerboard, check: 170 um, reverse_every: 33.333 ms, "
                    + $"phase: 450 us, frequency: 60 Hz, duration: {Seconds} s}}}}]"
            ),
            Bench
        );
        return Plan.Make(protocol.Steps, protocol.Limits, Bench.Array, Bench.DataSheet).IsApproved
            ? true
            : throw new InvalidOperationException("Safety refused the picture, so its time means nothing.");
    }
}
