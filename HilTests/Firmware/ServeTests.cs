using RetinaHil.Firmware.Bridge.Protocol;

namespace RetinaHil.HilTests.Firmware;

public class ServeTests
{
    [Fact(Timeout = 300_000)]
    public async Task The_image_answers_on_a_pseudo_terminal_which_is_removed_when_it_is_told_to_end()
    {
        FirmwareTree.Need("socat");
        var folder = Directory.CreateTempSubdirectory("retinahil-test-");
        string link = Path.Combine(folder.FullName, "port");
        using var server = FirmwareTree.Start("node", Path.Combine(FirmwareTree.Emulator, "serve.js"), "--link", link);
        try
        {
            Assert.Contains(link, await server.StandardOutput.ReadLineAsync());

            // Once for each opening, since a host comes and goes.
            Assert.Equal(["retinahil", "retinahil"], [await AskModel(link), await AskModel(link)]);
            FirmwareTree.Run("sh", "-c", $"kill -TERM {server.Id}");
            await server.WaitForExitAsync();
            Assert.Equal(0, server.ExitCode);
            Assert.Empty(folder.GetFileSystemInfos());
        }
        finally
        {
            server.Kill(entireProcessTree: true);
            folder.Delete(recursive: true);
        }
    }

    private static async Task<string> AskModel(string link)
    {
        await using var port = new FileStream(link, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
        await port.WriteAsync(new Frame((byte)Command.Identify, 1, []).Encode());
        var frames = new FrameReader();
        byte[] next = [0];
        while (true)
        {
            await port.ReadExactlyAsync(next);
            if (frames.Push(next[0]) is { } reply)
            {
                return IdentifyReply.Read(Body.Read(reply.Body[1..])).Model;
            }
        }
    }
}
