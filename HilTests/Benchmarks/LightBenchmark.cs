using BenchmarkDotNet.Attributes;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Benchmarks;

/// <summary>
/// The paper's baseline, with a new cell that must first settle: the field, and 50 ms of the active and the passive cell.
/// </summary>
public class OurepBenchmark
{
    private readonly OurepSpot spot = new() { CellDiameter = 1.001 };

    [Benchmark]
    public double SpotWithItsCell() => spot.Solve().Active.DepolarizationMv;
}

/// <summary>
/// A camera's 640 by 480 frame in 15 greys, drawn afresh across all of PRIMA's 378 pixels: mirrors, Safety's verdict, every
/// pixel's circuit through one period with its memory, and a 96 by 96 map of the potential.
/// </summary>
[MemoryDiagnoser]
public class PictureBenchmark
{
    private readonly double[] volts = new double[PixelArray.Prima.Count];
    private LightCompiler compiler = null!;
    private Chip chip = null!;
    private LightStimulus light = null!;

    /// <summary>The virtual projector's, and a DLPC900's.</summary>
    [Params(512, 1920)]
    public int Columns { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        MirrorGrid grid = Columns == 512 ? new(512, 512, 5) : new(1920, 1080, 2.5);
        var device = VirtualProjector.DataSheet(grid, 880, new VirtualLamp(VirtualProjector.TopDrive, 200, 2.2).Calibrate()) with
        {
            BlurUm = grid.PitchUm / 2,
        };
        var random = new Random(1);
        float Grey(int i) =>
            (float)(0.45 + 0.45 * Math.Sin(i % 640 / 37.0) * Math.Cos(i / 640 / 23.0) + 0.1 * random.NextDouble());
        var picture = new Picture(640, 480, [.. Enumerable.Range(0, 640 * 480).Select(Grey)]);
        (compiler, chip) = (new(device), new(PixelArray.Prima, device));
        light = new(new Pictures([picture], 2900), 3, 1e6 / 30) { Pulses = new(9800, 30) };
    }

    [Benchmark]
    public float[] PictureToCurrentsVerdictAndMap()
    {
        compiler.Rasterizer.Forget();
        var program = compiler.Compile(light);
        var review = new LightGate(LimitProfiles.Default, true, chip.Array.Circuit).Review(program, TimeSpan.Zero);
        return chip.Potential(chip.Show(review.Approved!.Program, 0, volts)).Values;
    }
}
