#define CASES 50
#include "aes.h"
#include "cases.h"

static void one_case(void) {
  struct AES_ctx *context = block(sizeof *context);
  size_t whole = 16 * below(4), any = below(50);
  AES_init_ctx_iv(context, block(AES_KEYLEN), block(16));
  AES_ECB_encrypt(context, block(16));
  AES_ECB_decrypt(context, block(16));
  AES_CBC_encrypt_buffer(context, block(whole), whole);
  AES_CBC_decrypt_buffer(context, block(whole), whole);
  AES_ctx_set_iv(context, memset(block(16), 255, 16));
  AES_CTR_xcrypt_buffer(context, block(any), any);
}
