using System.Buffers.Binary;
using System.Globalization;
using System.IO.Hashing;

namespace RetinaHil.HilTests.Firmware;

public class ImageTests
{
    [Fact]
    public void The_boot_block_carries_the_checksum_that_the_boot_rom_demands()
    {
        // The check value of CRC-32/MPEG-2 in the catalogue of parametrised CRCs.
        Assert.Equal(0x0376E6E7u, BootRomCrc("123456789"u8.ToArray()));
        byte[] block = File.ReadAllBytes(FirmwareTree.Image)[32..(32 + 256)];
        Assert.Equal(BootRomCrc(block[..252]), Word(block, 63));
    }

    [Fact]
    public void The_image_is_a_uf2_file_for_the_rp2040_whose_vectors_follow_the_boot_block()
    {
        byte[][] blocks = [.. File.ReadAllBytes(FirmwareTree.Image).Chunk(512)];
        foreach (var (i, block) in blocks.Index())
        {
            uint[] header =
            [
                0x0A324655,
                0x9E5D5157,
                0x2000,
                0x10000000 + 256 * (uint)i,
                256,
                (uint)i,
                (uint)blocks.Length,
                0xE48BFF56,
            ];
            Assert.Equal(header, Enumerable.Range(0, 8).Select(word => Word(block, word)));
            Assert.Equal(0x0AB16F30u, Word(block, 127));
        }

        // The stack starts at the top of RAM, and the entry is Thumb code within the image.
        Assert.Equal((0x20042000u, 1u), (Word(blocks[1], 8), Word(blocks[1], 9) % 2));
        Assert.InRange(Word(blocks[1], 9), 0x10000108u, 0x10000000u + 256 * (uint)blocks.Length);
    }

    [Fact]
    public void The_core_keeps_its_promises_under_the_fuzzer_and_the_sanitizers()
    {
        var reached = FirmwareTree
            .Run(FirmwareTree.Fuzzer, "1", "3000")
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split(' '))
            .ToDictionary(words => words[0], words => long.Parse(words[1], CultureInfo.InvariantCulture));

        // It got as far as pulses, and drew every result that there is.
        Assert.InRange(reached["pulses"], 10_000, long.MaxValue);
        Assert.All(Enumerable.Range(0, 12), result => Assert.InRange(reached[$"result-{result}"], 10, long.MaxValue));
    }

    private static uint Word(byte[] bytes, int index) => BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(4 * index));

    /// <summary>It is zlib's CRC with every bit in the opposite order, and no final inversion.</summary>
    private static uint BootRomCrc(byte[] bytes) => Mirror(~Crc32.HashToUInt32([.. bytes.Select(b => (byte)Mirror(b, 8))]), 32);

    private static uint Mirror(uint value, int bits) =>
        Enumerable.Range(0, bits).Aggregate(0u, (mirrored, bit) => mirrored << 1 | value >> bit & 1);
}
