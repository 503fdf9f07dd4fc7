using CsCheck;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Bridge;

internal enum MishapKind
{
    Drop,
    Flip,
    Duplicate,
    Delay,
    Unplug,
    Cut,
    Reset,
    Hang,
    EmergencyStop,
    Open,
    Short,
}

/// <summary>A cable to a target, and one thing that goes wrong with either of them at a chosen byte or moment.</summary>
internal sealed class Mishap(Target target) : ISerialDevice
{
    private readonly Direction up = new(),
        down = new();
    private bool unplugged;

    /// <summary>Null until it has happened.</summary>
    public double? StruckUs { get; private set; }

    public (int Up, int Down) Bytes => (up.Passed.Count, down.Passed.Count);

    /// <param name="channel">The electrode to break, if one is to be.</param>
    /// <param name="clean">When a run with no mishap ends, and how many bytes it sends each way.</param>
    public void Plan(MishapKind kind, int channel, PCG random, (double EndUs, (int Up, int Down) Bytes) clean)
    {
        var (direction, bytes) = random.Next(2) == 0 ? (up, clean.Bytes.Up) : (down, clean.Bytes.Down);
        void Strike()
        {
            StruckUs = target.Clock.NowUs;
            Cause(kind, channel, direction, random);
        }

        // A moment chosen by the clock would seldom fall within an exchange, and one chosen by the byte never between two.
        if (kind <= MishapKind.Delay || random.Next(2) == 0)
        {
            direction.Planned = (direction.Passed.Count + (int)random.Next((uint)(bytes - direction.Passed.Count)), Strike);
        }
        else
        {
            target.Clock.At(target.Clock.NowUs + random.Next((uint)(clean.EndUs - target.Clock.NowUs)), Strike);
        }
    }

    public byte[] Receive(ReadOnlySpan<byte> bytes)
    {
        up.Take(bytes);
        Deliver();
        return unplugged ? throw new IOException("the port is gone") : down.Release(target.Clock.NowUs);
    }

    public void Cut() => up.Dropping = down.Dropping = int.MaxValue;

    private void Deliver() => down.Take(target.Receive(up.Release(target.Clock.NowUs)));

    private void Cause(MishapKind kind, int channel, Direction direction, PCG random)
    {
        // From a single byte to a dozen frames, and from a millisecond to beyond every time-out.
        int size = (int)Math.Pow(600, random.Next(1000) / 1000.0);
        switch (kind)
        {
            case MishapKind.Drop:
                direction.Dropping = size;
                break;
            case MishapKind.Flip:
                direction.Flipping = (byte)(1 << (int)random.Next(8));
                break;
            case MishapKind.Duplicate:
                direction.Repeat(size);
                break;
            case MishapKind.Delay:
                direction.HeldUntilUs = target.Clock.NowUs + 1500 * size;
                target.Clock.At(direction.HeldUntilUs, Deliver);
                break;
            case MishapKind.Unplug or MishapKind.Cut:
                unplugged = kind == MishapKind.Unplug;
                Cut();
                break;
            case MishapKind.Reset:
                target.Reset();
                break;
            case MishapKind.Hang:
                target.Hang();
                break;
            case MishapKind.EmergencyStop:
                target.SetStopLoop(open: true);
                break;
            default:
                target.Break(channel, kind == MishapKind.Open ? FaultKind.Open : FaultKind.Shorted);
                break;
        }
    }

    private sealed class Direction
    {
        private readonly List<byte> underWay = [];

        public List<byte> Passed { get; } = [];

        public (int Byte, Action Strike)? Planned { get; set; }

        public int Dropping { get; set; }

        public byte Flipping { get; set; }

        public double HeldUntilUs { get; set; }

        public void Repeat(int count) => underWay.AddRange(Passed.TakeLast(count));

        public void Take(ReadOnlySpan<byte> bytes)
        {
            foreach (byte value in bytes)
            {
                if (Planned?.Byte == Passed.Count)
                {
                    Planned.Value.Strike();
                }

                Passed.Add(value);
                if (Dropping > 0)
                {
                    Dropping--;
                }
                else
                {
                    underWay.Add((byte)(value ^ Flipping));
                    Flipping = 0;
                }
            }
        }

        public byte[] Release(double nowUs)
        {
            byte[] arrived = nowUs < HeldUntilUs ? [] : [.. underWay];
            underWay.RemoveRange(0, arrived.Length);
            return arrived;
        }
    }
}
