(
  (define-fun a () Int 3)
  (define-fun b () Int 0)
)
