% 100 Wi-Fi frames over 16-QAM and white noise, through softbit.m in this folder.
code = 'wifi-1944-972';
variance = 0.12;
bits = rand(972, 100) > 0.5;

encoded = softbit('ldpc/encode', 'bits', bits, 'code', code);
sent = softbit('modem/modulate', 'bits', encoded.codeword, 'modulation', '16qam');
noise = sqrt(variance / 2) * complex(randn(size(sent.symbols)), randn(size(sent.symbols)));
soft = softbit('modem/demap', 'received', sent.symbols + noise, 'noiseVariance', variance, ...
               'modulation', '16qam');
decoded = softbit('ldpc/decode', 'llr', soft.llr, 'code', code);

fprintf('%d wrong bits before decoding, and %d after\n', ...
        nnz((soft.llr < 0) ~= encoded.codeword), nnz(decoded.bits ~= bits));
assert(all(decoded.ok) && isequal(decoded.bits, uint8(bits)));
