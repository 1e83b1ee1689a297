// expect: stuck
int settle(int tries) {
again:
  if (tries > 3) goto again;
  return tries;
}
