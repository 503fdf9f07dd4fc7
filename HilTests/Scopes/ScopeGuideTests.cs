using System.Text;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;

namespace RetinaHil.HilTests.Scopes;

/// <summary>The worked examples of the makers' programming guides.</summary>
public class ScopeGuideTests
{
    [Fact]
    public void An_emulated_rigol_gives_its_memory_in_batches_whose_start_is_set_before_their_stop()
    {
        using var bench = new ScopeBench(ScopeKind.RigolDs1000Z);
        byte[] Batch(int start, int stop) =>
            bench.Scope.Receive(Encoding.ASCII.GetBytes($":WAV:STAR {start}\n:WAV:STOP {stop}\n:WAV:DATA?\n"))[11..^1];
        byte[] whole = Batch(1, 3000);
        Assert.Equal(3000, whole.Length);
        Assert.Equal(whole, (byte[])[.. Batch(1, 1250), .. Batch(1251, 2500), .. Batch(2501, 3000)]);
    }

    [Fact]
    public void A_keysights_run_bit_is_not_asked_for_until_it_is_armed()
    {
        using var bench = new ScopeBench(ScopeKind.KeysightInfiniiVision);
        Assert.True(bench.Rig.Scope!.Arm(TimeSpan.FromMilliseconds(1)));
        string[] after = [.. bench.Commands.SkipWhile(command => command != ":SING").Skip(1)];
        Assert.Equal([":OPER:COND?", ":TER?"], after.SkipWhile(command => command == ":AER?"));
    }
}
